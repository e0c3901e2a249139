"""Stage 4: the result is checked as a whole. What is odd is understood, or else stops."""
