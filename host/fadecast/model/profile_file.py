"""Profiles on disk: versioned JSON, described in docs/reference/files.md."""

import json
from dataclasses import MISSING, asdict, fields
from pathlib import Path
from typing import Any

from fadecast.errors import InputError
from fadecast.model.profile import Kalman1, Kalman2, Profile
from fadecast.util.files import write_atomic
from fadecast.util.source import read_text

FORMAT = "fadecast-profile"
VERSION = 1
MAX_BYTES = 1_000_000

_REMAKE = "Restore the file, or make it again with `fadecast fit`"


def save_profile(profile: Profile, path: str | Path) -> None:
    document = {"format": FORMAT, "version": VERSION, "source": profile.source} | asdict(profile)
    write_atomic(path, json.dumps(document, indent=2, default=lambda n: n.item()) + "\n")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for name, value in pairs:
        if name in members:
            raise InputError(f"{name!r} is given twice", "Keep one")
        members[name] = value
    return members


def _members(kind: type, name: str, document: Any) -> dict[str, Any]:
    if not isinstance(document, dict):
        raise InputError(f"{name} is not a JSON object", _REMAKE)
    for key in sorted(document.keys() - {field.name for field in fields(kind)}):
        raise InputError(f"{name} has an unknown entry {key!r}", "Check its spelling, or remove it")
    for field in fields(kind):
        if field.name not in document and field.default is MISSING:
            raise InputError(f"{name} lacks {field.name!r}", _REMAKE)
    return document


def _parse(text: str) -> Profile:
    document = json.loads(text, object_pairs_hook=_without_repeats)
    if not isinstance(document, dict) or document.pop("format", None) != FORMAT:
        raise InputError("not a fadecast profile", "Make one with `fadecast fit`")
    version = document.pop("version", None)
    if type(version) is not int:
        raise InputError(f"version is {version!r}", "Write it as a whole number, without quotes")
    if version != VERSION:
        cause = f"the profile's version is {version!r}, and this release reads version {VERSION}"
        raise InputError(cause, "Upgrade fadecast, or make it again with `fadecast fit`")
    members = _members(Profile, "the profile", document)
    for name, kind in (("kalman1", Kalman1), ("kalman2", Kalman2)):
        members[name] = kind(**_members(kind, name, members[name]))
    return Profile(**members)


def load_profile(path: str | Path) -> Profile:
    text = read_text(path, MAX_BYTES)
    try:
        return _parse(text)
    except InputError as error:
        raise InputError(f"{path}: {error.cause}", error.fix) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged or not a profile: {error}", _REMAKE) from None
