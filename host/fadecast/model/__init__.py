"""The data types that every layer above shares, and the JSON files that describe them."""

__all__: list[str] = []
