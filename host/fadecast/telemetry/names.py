"""How nodes and links are named, in full and for people."""

from collections.abc import Iterable
from fnmatch import fnmatchcase

from fadecast.wire.telemetry import format_address


def link_name(node: int, neighbour: int) -> str:
    return f"{format_address(node)}>{format_address(neighbour)}"


def digits_needed(addresses: Iterable[str]) -> int:
    """How much of each address's end tells them all apart; at least four digits."""
    whole = set(addresses)
    return next(n for n in range(4, 17) if len({address[-n:] for address in whole}) == len(whole))


def names_link(pattern: str, name: str) -> bool:
    """Whether `pattern` matches the link's full name, where each address may lack its start."""
    ends = ">".join(f"*{end}" for end in pattern.lower().split(">"))
    return fnmatchcase(name, ends if ">" in pattern else pattern.lower())
