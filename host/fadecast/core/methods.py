"""The estimators by name, and the tables that they run with."""

import os
from functools import lru_cache
from typing import Any

from fadecast.core.native import ffi, lib
from fadecast.core.quantise import native_profile
from fadecast.errors import InputError, require_choice
from fadecast.model.profile import Profile, generic_profile

METHODS = ("auto", "taylor", "mmse", "orthonormal", "kalman1", "kalman2", "periodic")
UNTRAINED = ("auto", "periodic")  # these learn each link as they run, and need no profile
KALMAN = ("kalman1", "kalman2")

ProfileLike = Profile | str | os.PathLike[str] | None

_tables = lru_cache(maxsize=64)(native_profile)


def native_method(method: str) -> Any:
    return ffi.addressof(lib, f"fc_method_{require_choice('method', method, METHODS)}")


def native_tables(method: str, profile: ProfileLike, slot_ms: int = 100) -> Any:
    """A shared, read-only `fc_profile_t *`. With no profile, trained methods get a generic one."""
    if profile is None:
        return ffi.NULL if method in UNTRAINED else _tables(generic_profile(slot_ms))
    if isinstance(profile, str | os.PathLike):
        from fadecast.model.profile_file import load_profile  # the numerics load no file code

        profile = load_profile(os.fspath(profile))
    if not isinstance(profile, Profile):
        raise InputError(f"profile is {profile!r}", "Give a Profile, the path of one, or None")
    return _tables(profile)
