"""A simulated network of nodes and a gateway, in virtual time."""

__all__: list[str] = []
