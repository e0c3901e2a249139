"""Simulated links, and power control in closed loop on them."""

__all__: list[str] = []
