"""Stage 1 for what has no structure: a serial log is guessed at, line by line."""
