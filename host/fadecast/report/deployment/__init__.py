"""What `fadecast report` makes of a capture: figures, their wording, and a page."""
