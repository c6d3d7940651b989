"""The company models."""
