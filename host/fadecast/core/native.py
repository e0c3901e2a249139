"""The compiled extension. Other packages reach it only through here."""

from fadecast._native import ffi, lib

__all__ = ["ffi", "lib"]
