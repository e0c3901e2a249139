"""From a profile to the fixed-point tables that a node holds."""

from fadecast.core.quantise import Field, native_profile, profile_bytes, quantise
from fadecast.tables.header import c_header

__all__ = ["Field", "c_header", "native_profile", "profile_bytes", "quantise"]
