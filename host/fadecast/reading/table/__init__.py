"""What every format becomes: one table of named columns."""
