"""A released import path. The code is in `fadecast.model.trace`."""

from fadecast.model.trace import Trace

__all__ = ["Trace"]
