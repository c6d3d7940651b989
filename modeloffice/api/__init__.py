"""The Python interface: the one place where results meet reports."""
