"""Writing firmware to a CC2538 through its ROM bootloader."""

__all__: list[str] = []
