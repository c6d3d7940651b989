"""Term structures of interest and credit, and the prices of bonds and options on them."""
