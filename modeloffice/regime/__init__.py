"""The standard formula of Solvency II and Solvency UK: its parameters and its arithmetic."""
