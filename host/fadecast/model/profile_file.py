"""Profiles on disk: versioned JSON, described in docs/reference/files.md."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from fadecast.errors import InputError, require_path, require_type
from fadecast.model.json_file import entries_for, load_json, require_version
from fadecast.model.profile import Kalman1, Kalman2, Profile
from fadecast.util.files import write_atomic

FORMAT = "fadecast-profile"
VERSION = 1

_REMAKE = "Restore the file, or make it again with `fadecast fit`"


def save_profile(profile: Profile, path: str | Path) -> None:
    """Write `profile` as JSON, whole or not at all. An unwritable `path` raises InputError."""
    require_type("profile", profile, Profile)
    document = {"format": FORMAT, "version": VERSION, "source": profile.source} | asdict(profile)
    text = json.dumps(document, indent=2, default=lambda n: n.item()) + "\n"
    write_atomic(require_path("path", path), text)


def load_profile(path: str | Path) -> Profile:
    """The profile in a JSON file. One that is missing, damaged or newer raises InputError."""
    return load_json(require_path("path", path), _parse, "profile", _REMAKE)


def _parse(document: Any) -> Profile:
    if not isinstance(document, dict) or document.pop("format", None) != FORMAT:
        raise InputError("not a fadecast profile", "Make one with `fadecast fit`")
    require_version(document.pop("version", None), VERSION, "profile")
    entries = entries_for(Profile, "the profile", document, _REMAKE)
    for name, kind in (("kalman1", Kalman1), ("kalman2", Kalman2)):
        entries[name] = kind(**entries_for(kind, name, entries[name], _REMAKE))
    return Profile(**entries)
