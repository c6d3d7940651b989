"""What the built-in economies are made from."""
