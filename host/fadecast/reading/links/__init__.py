"""Stage 2: which column holds what, and the rows split by sender and receiver."""
