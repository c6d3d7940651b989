"""Market-consistent values, the standard formula, and proxies for them in later years."""
