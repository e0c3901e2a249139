"""Self-contained HTML reports: `page` holds the frame, and each other module one report."""

__all__: list[str] = []
