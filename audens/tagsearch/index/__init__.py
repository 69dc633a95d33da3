"""The protein index: its letters, its posting lists and its file."""
