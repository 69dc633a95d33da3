"""Floor 5: the tables and every query. No other package knows SQLAlchemy."""
