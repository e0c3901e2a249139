"""The shape of JSON records, learned from the first of them: where the readings are.

The lists and keyed collections on the way from a record down to its RSSI give a row for each of
their elements. The values beside them, at every level on that way, are the row's other columns.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from enum import Enum
from itertools import islice
from typing import Any, TypedDict, cast

from fadecast.reading.structure.json_records import MAX_DEPTH
from fadecast.reading.table.names import role_of

_MAX_PATHS = 1024
_SAMPLED_ELEMENTS = 200


class Step(Enum):
    EACH = "each element of a list"
    ANY = "each value of an object whose keys are names"


Path = tuple[str | int | Step, ...]


@dataclass(frozen=True)
class Shape:
    rssi: Path
    paths: list[Path]  # of every column

    @property
    def way(self) -> Path:
        """The way down to the rows."""
        return way_to(self.rssi)


def way_to(path: Path) -> Path:
    steps = [place for place, step in enumerate(path, 1) if isinstance(step, Step)]
    return path[: max(steps, default=0)]


def heading(path: Path) -> str:
    """Such as "rxInfo.rssi"."""
    names = {0: "longitude", 1: "latitude"}
    return ".".join(names[s] if isinstance(s, int) else s for s in path if not isinstance(s, Step))


def leaves(value: Any, path: Path = ()) -> Iterator[Path]:
    """The path to each plain value. Raises RecursionError past MAX_DEPTH."""
    if len(path) > MAX_DEPTH:
        raise RecursionError
    if isinstance(value, dict):
        is_collection = all(isinstance(inner, dict) for inner in value.values())
        for key, inner in islice(value.items(), _SAMPLED_ELEMENTS if is_collection else None):
            yield from leaves(inner, (*path, key.replace("\0", "")))
    elif not isinstance(value, list):
        yield path
    elif path[-1:] == ("coordinates",) and len(value) in (2, 3):  # a point of GeoJSON
        yield from ((*path, 0), (*path, 1))
    else:
        for inner in value[:_SAMPLED_ELEMENTS]:
            yield from leaves(inner, (*path, Step.EACH))


def find_shape(seen: Counter[Path], is_rssi: Callable[[str], bool]) -> Shape | None:
    """`seen` counts the leaves of the sample. None if no RSSI is among them."""
    keyed = _keyed_collection([path for path in seen if is_rssi(heading(path))])
    if keyed is not None:
        seen = Counter(_with_any_key(path, keyed) for path in seen.elements())
    candidates = [path for path in seen if is_rssi(heading(path))]
    if not candidates:
        return None

    def merit(path: Path) -> tuple[int, int, int]:
        """What the gateways report is in a list. An RSSI in the payload is another link's."""
        _, rank = role_of(heading(path)) or (None, 0)
        return path.count(Step.EACH), -rank, seen[path]

    rssi = max(candidates, key=merit)
    way = way_to(rssi)

    def is_beside(path: Path) -> bool:
        own = way_to(path)
        if own == way[: len(own)]:
            return True
        return rssi == way and path == own and path[:-2] == rssi[:-2]  # lists side by side

    return Shape(rssi, list(dict.fromkeys([*islice(filter(is_beside, seen), _MAX_PATHS), rssi])))


def only_these(paths: Iterable[Path]) -> Any:
    """A type that has msgspec pass quickly over every other key."""
    below: dict[str | int | Step, list[Path]] = {}
    for path in paths:
        if not path:
            return Any
        below.setdefault(path[0], []).append(path[1:])
    if list(below) == [Step.EACH]:
        return list[only_these(below[Step.EACH])] | None  # type: ignore[misc]
    if not all(isinstance(key, str) for key in below):
        return Any
    fields = {key: only_these(rest) for key, rest in below.items()}
    return cast(Any, TypedDict)("Record", fields, total=False) | None


def _keyed_collection(rssi_paths: list[Path]) -> Path | None:
    """The object under several of whose keys an RSSI lies in the same way, if there is one."""
    keys: Counter[tuple[Path, Path]] = Counter(
        (path[:place], path[place + 1 :])
        for path in rssi_paths
        for place in range(len(path) - 1)
        if isinstance(path[place], str) and path[place + 1 :] != (Step.EACH,)
    )
    return next((above for (above, _), count in keys.most_common(1) if count > 1), None)


def _with_any_key(path: Path, collection: Path) -> Path:
    depth = len(collection)
    inside = path[:depth] == collection and len(path) > depth + 1
    return (*collection, Step.ANY, *path[depth + 1 :]) if inside else path
