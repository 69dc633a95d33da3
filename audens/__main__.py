"""`python -m audens`."""

from audens.cli import main

if __name__ == "__main__":
    main()
