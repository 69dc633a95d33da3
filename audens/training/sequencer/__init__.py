"""Training of the learned engine. Only this package needs torch, and only `models` is public."""
