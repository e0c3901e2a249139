"""A released import path. The code is in `fadecast.wire.messages`."""

from fadecast.wire.messages import LinkReport, Message, ProfileImage, Settings, Snapshot, Status

__all__ = ["LinkReport", "Message", "ProfileImage", "Settings", "Snapshot", "Status"]
