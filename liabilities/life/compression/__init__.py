"""Stands a few of a book's policies for all of them."""
