"""Floor 4: the tables and every query. No other package knows SQLAlchemy."""
