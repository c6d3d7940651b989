"""Management rules, a file for each kind."""
