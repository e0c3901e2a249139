"""The core on the real instruction set: cross-compiled, emulated, or on a board."""

__all__: list[str] = []
