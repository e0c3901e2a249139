"""Stage 1: a file with a structure is parsed as that, and becomes a table."""
