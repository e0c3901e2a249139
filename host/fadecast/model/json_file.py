"""Small JSON files that users may edit, read strictly: no entry is guessed at or passed over."""

import json
from collections.abc import Callable
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any, TypeVar

from fadecast.errors import InputError
from fadecast.util.source import read_text

T = TypeVar("T")

MAX_BYTES = 1_000_000


def load_json(path: Path, parse: Callable[[Any], T], what: str, fix: str) -> T:
    """What `parse` makes of the document, with the path in front of any error."""
    text = read_text(path, MAX_BYTES)
    try:
        return parse(json.loads(text, object_pairs_hook=_without_repeats))
    except InputError as error:
        raise InputError(f"{path}: {error.cause}", error.fix) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged or not a {what}: {error}", fix) from None


def require_version(version: object, readable: int, what: str) -> None:
    if type(version) is not int:
        raise InputError(f"version is {version!r}", "Write it as a whole number, without quotes")
    if version != readable:
        cause = f"the {what}'s version is {version}, and this release reads version {readable}"
        raise InputError(cause, "Upgrade fadecast")


def entries_for(kind: type, name: str, document: Any, fix: str) -> dict[str, Any]:
    """`document`, if its entries are the fields of the dataclass `kind`."""
    if not isinstance(document, dict):
        raise InputError(f"{name} is not a JSON object", fix)
    for key in sorted(document.keys() - {field.name for field in fields(kind)}):
        raise InputError(f"{name} has an unknown entry {key!r}", "Check its spelling, or remove it")
    for field in fields(kind):
        if field.name not in document and field.default is MISSING:
            raise InputError(f"{name} lacks {field.name!r}", fix)
    return document


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for name, value in pairs:
        if name in members:
            raise InputError(f"{name!r} is given twice", "Keep one")
        members[name] = value
    return members
