"""A released import path. The code is in `fadecast.wire.telemetry`."""

from fadecast.wire.telemetry import FRAME, MARKER, RECORD, Batch, Decoder, format_address

__all__ = ["FRAME", "MARKER", "RECORD", "Batch", "Decoder", "format_address"]
