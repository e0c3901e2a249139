"""Helpers that know nothing of the rest of the package."""

__all__: list[str] = []
