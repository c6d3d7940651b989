"""What is counted of each block: failures, moments, distributions and their intervals."""
