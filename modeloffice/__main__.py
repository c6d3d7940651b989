"""Lets `python -m modeloffice` stand in for the command."""

from modeloffice.cli import main

if __name__ == "__main__":
    main()
