"""A released import path. The code is in `fadecast.model.profile_file`."""

from fadecast.model.profile_file import FORMAT, VERSION, load_profile, save_profile

__all__ = ["FORMAT", "VERSION", "load_profile", "save_profile"]
