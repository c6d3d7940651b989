"""The built-in economic scenario generators."""
