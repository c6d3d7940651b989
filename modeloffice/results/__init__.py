"""What a run leaves behind: tables, the result folder, and replays of single scenarios."""
