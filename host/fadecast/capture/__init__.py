"""The capture format: everything that a port said, with the host's times."""

__all__: list[str] = []
