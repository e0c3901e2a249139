"""The gateway's serial protocol: telemetry lines in, commands out."""

from fadecast.wire import commands
from fadecast.wire.telemetry import Batch, Decoder, format_address

__all__ = ["Batch", "Decoder", "commands", "format_address"]
