"""Floor 6: the fitting of every shipped number, and of the models that users adapt."""
