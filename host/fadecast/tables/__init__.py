"""Profiles and radios as the fixed-point C tables that a node holds."""

from fadecast.core.quantise import Field, native_profile, profile_bytes, quantise
from fadecast.tables.header import c_header
from fadecast.tables.radio import radio_header

__all__ = ["Field", "c_header", "native_profile", "profile_bytes", "quantise", "radio_header"]
