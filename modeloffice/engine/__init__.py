"""Runs blocks of scenarios through a company on a pool of threads, and tallies them."""
