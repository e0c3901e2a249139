"""A released import path. The code is in `fadecast.wire.narration`."""

from fadecast.wire.narration import Narrator

__all__ = ["Narrator"]
