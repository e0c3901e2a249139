"""The one error family. The command line catches it once and prints it as advice."""

import math
import os
import reprlib
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")


class FadecastError(Exception):
    """Something that the user can put right: `cause` says what is wrong, `fix` what to do."""

    def __init__(self, cause: str, fix: str) -> None:
        super().__init__(cause, fix)
        self.cause = cause
        self.fix = fix

    def __str__(self) -> str:
        return f"{self.cause}. {self.fix}."


class InputError(FadecastError, ValueError):
    """A file or an argument is wrong, ambiguous or past a limit."""


class DeviceError(FadecastError):
    """A port, a board or an outside tool is missing or does not answer."""


def require_range(name: str, value: float, low: float, high: float) -> float:
    """Return `value` if it is a finite number from `low` to `high`."""
    try:
        valid = not isinstance(value, bool) and low <= value <= high and math.isfinite(value)
    except (TypeError, ValueError, OverflowError):
        valid = False
    if not valid:
        raise InputError(f"{name} is {value!r}", f"Give a number from {low:.10g} to {high:.10g}")
    return value


def require_whole(name: str, value: float, low: int, high: int) -> int:
    """Return `value` as an int if it is a whole number from `low` to `high`."""
    if require_range(name, value, low, high) != int(value):
        raise InputError(f"{name} is {value!r}", f"Give a whole number from {low} to {high}")
    return int(value)


def require_choice(name: str, value: str, choices: Collection[str]) -> str:
    """Return `value` if it is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"There is no {name} {value!r}", f"Choose from {', '.join(choices)}")
    return value


def require_type(name: str, value: object, kind: type[T], wanted: str = "") -> T:
    """Return `value` if it is a `kind`. `wanted` stands for the type's name in the advice."""
    if not isinstance(value, kind):
        raise InputError(f"{name} is {_brief(value)}", f"Give {wanted or 'a ' + kind.__name__}")
    return value


def require_progress(progress: object) -> Callable[[float, float], None]:
    """Return a callback for `progress`, which may be None."""
    if progress is None:
        return lambda done, total: None
    if not callable(progress):
        raise InputError(f"progress is {_brief(progress)}", "Give a function of (done, total)")
    return progress


def require_list(name: str, values: Any, kind: type[T], wanted: str = "") -> list[T]:
    """Return `values` as a list if each is a `kind`. Text is not taken for its letters."""
    wanted = f"a list of {wanted or kind.__name__ + 's'}"
    if not isinstance(values, Iterable) or isinstance(values, str | bytes):
        raise InputError(f"{name} is {_brief(values)}", f"Give {wanted}")
    return [require_type(f"An entry of {name}", value, kind, wanted) for value in values]


def require_path(name: str, value: object) -> Path:
    """Return `value` as a Path if it is text or a path."""
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(text, str) or "\0" in text:
        raise InputError(f"{name} is {_brief(value)}", "Give a path, as text or a Path")
    return Path(text)


def _brief(value: object) -> str:
    plain = isinstance(value, str | bytes | int | float | None)
    return reprlib.repr(value) if plain else f"of type {type(value).__name__}"
