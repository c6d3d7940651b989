"""Estimates outstanding claims, and their uncertainty, from a triangle of amounts."""
