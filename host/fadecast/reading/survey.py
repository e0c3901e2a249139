"""Reads a survey: positions in lengths or degrees, each with a received power."""

from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from fadecast.errors import InputError, require_choice
from fadecast.model.frame import Frame, middle_deg, parse_pair
from fadecast.model.survey import (
    MAX_RANGE_M,
    MAX_READINGS,
    Survey,
    look_like_degrees,
    require_enough,
)
from fadecast.reading.doubt.levels import stray_highs
from fadecast.reading.ledger import Ledger, Origin
from fadecast.reading.links.crc import failed_frames, find_crc
from fadecast.reading.links.evidence import holds_names
from fadecast.reading.links.fields import likely_rssi
from fadecast.reading.links.rssi import to_dbm
from fadecast.reading.options import NO_COLUMN, ReadOptions
from fadecast.reading.recognise import read_table
from fadecast.reading.table.column import Column, excerpt, name_key
from fadecast.reading.table.names import Role, meaning
from fadecast.reading.table.table import Table
from fadecast.util.arrays import Bools, Floats
from fadecast.util.source import open_source

_METRES_PER_UNIT = {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048, "deg": None}
_DEGREE_UNITS = {"wgs84", "wgs 84", "dd", "decimal degrees", "°n", "°e", "deg n", "deg e"}
_LONGITUDE = ("longitude", "lon", "lng", "long", "längengrad", "longitud")
_LATITUDE = ("latitude", "lat", "breitengrad", "latitud")
_X, _Y = ("x", "east", "easting"), ("y", "north", "northing")
_QUALIFIERS = ("", "gps", "current", "pos", "position", "coord", "coordinate", "rx", "utm", "loc")
_MAX_STRAY_SHARE = 0.25  # more points than this out of range are no glitches


@dataclass(frozen=True)
class Positions:
    """What a user can say about a survey's positions; each field is an option of that name."""

    transmitter: str | None = None
    units: str | None = None
    origin: str | None = None
    x_column: str | None = None
    y_column: str | None = None
    region_column: str | None = None


def read_survey(
    path: str | Path, positions: Positions | None = None, options: ReadOptions | None = None
) -> Survey:
    positions, options = positions or Positions(), options or ReadOptions()
    chosen = filter(None, [positions.x_column, positions.y_column, positions.region_column])
    with open_source(path, options.encoding) as source:
        ledger = Ledger(Origin(source.name))
        table = read_table(source, options, ledger, [*chosen, *_LONGITUDE, *_LATITUDE, *_X, *_Y])
    if len(table.lines) > MAX_READINGS:
        raise InputError(
            f"{table.origin} has {len(table.lines):,} rows, past the limit of {MAX_READINGS:,}",
            "Thin the survey, or map it in parts",
        )
    x, y, unit = _position_columns(table, positions)
    rssi_dbm = _readings(table, [x, y], options)
    frame, xy_m = _place(table, x, y, unit, positions)
    keep = _placed(xy_m)
    keep &= _on_chosen_link(table, xy_m, keep, options)
    tx_dbm = _level_out_tx_power(table, rssi_dbm, keep, options)
    _warn_of_floor(table, rssi_dbm[keep])

    regions = transmitter_m = None
    if positions.region_column:
        regions = table.column(positions.region_column, "--region-column").labels[0][keep]
    if positions.transmitter is not None:
        transmitter_m = frame.parse(positions.transmitter, "--transmitter")
        if frame.metres_per_unit is None and np.linalg.norm(transmitter_m) <= MAX_RANGE_M:
            degrees = frame.to_degrees(xy_m[keep])
            frame = Frame(parse_pair(positions.transmitter, "--transmitter", degrees=True), None)
            xy_m[keep], transmitter_m = frame.to_metres(degrees), np.zeros(2)
    notes = ledger.texts()
    return Survey(
        source.name, frame, xy_m[keep], rssi_dbm[keep], transmitter_m, tx_dbm, regions, notes
    )


def _placed(pairs: Floats) -> Bools:
    return ~np.isnan(pairs[:, 0] + pairs[:, 1])


def _find(table: Table, names: tuple[str, ...]) -> Column | None:
    spellings = [s for q in _QUALIFIERS for n in names for s in (f"{q} {n}", f"{n} {q}")]
    spellings += [f"{n} {unit} ({unit})" for n in names for unit in ("m", "deg")]
    return table.find(*spellings, fix="Choose with --x-column and --y-column")


def _chosen(table: Table, role: Role, choice: str | None) -> Column | None:
    option = f"--{role}-column"
    return table.column(choice, option) if choice else table.role(role, option)


def _position_columns(table: Table, positions: Positions) -> tuple[Column, Column, str]:
    """The columns that grow eastwards and northwards, and their unit."""
    chosen = [
        table.column(choice, option) if choice else None
        for choice, option in (
            (positions.x_column, "--x-column"),
            (positions.y_column, "--y-column"),
        )
    ]
    among = table.without(c for c in table.columns if c not in chosen) if all(chosen) else table
    longitude, latitude = _find(among, _LONGITUDE), _find(among, _LATITUDE)
    x, y = _find(among, _X), _find(among, _Y)
    if longitude and latitude and (positions.units in (None, "deg") or not (x and y)):
        x, y = longitude, latitude
    x, y = chosen[0] or x, chosen[1] or y
    if x is None or y is None or x is y:
        raise InputError(
            f"{table.origin} has no x and y, or latitude and longitude, among "
            + table.list_headings(),
            "Name the columns with --x-column (or longitude), --y-column and --rssi-column",
        )
    if x is latitude and y is longitude:
        x, y = y, x
    if positions.units:
        return x, y, require_choice("--units", positions.units, _METRES_PER_UNIT)
    units = {"deg" if c.unit in _DEGREE_UNITS else c.unit for c in (x, y) if c.unit}
    if len(units) > 1 or not units <= set(_METRES_PER_UNIT):
        raise InputError(
            f"{table.origin}: {excerpt(x.heading)} and {excerpt(y.heading)} are not in one "
            "known unit",
            f"Convert them, or give --units {', '.join(_METRES_PER_UNIT)}",
        )
    return x, y, units.pop() if units else "deg" if x is longitude or y is latitude else "m"


def _readings(table: Table, taken: list[Column], options: ReadOptions) -> Floats:
    column = _chosen(table, "rssi", options.rssi_column)
    if column is None and not table.form.has_header:
        column = likely_rssi(table.without(taken))
        table.ledger.note(f"RSSI from {column.heading}")
    if column is None:
        raise InputError(
            f"{table.origin} has no RSSI column among {table.list_headings()}",
            "Name it with --rssi-column",
        )
    crc = find_crc(table) if options.crc_column is None else None
    if options.crc_column and options.crc_column != NO_COLUMN:
        crc = table.column(options.crc_column, "--crc-column")
    failed = failed_frames(crc) if crc else np.zeros(len(table.lines), np.bool_)
    table.ledger.fail(table.lines[failed])
    one_link = np.zeros(len(table.lines), np.int64)
    rssi_dbm = to_dbm(column, one_link, failed, options, table.ledger, table.form.lenient)
    if not options.states_dbm:
        rssi_dbm[stray_highs(rssi_dbm, table.lines, table.ledger)] = np.nan
    return rssi_dbm


def _place(
    table: Table, x: Column, y: Column, unit: str, positions: Positions
) -> tuple[Frame, Floats]:
    """The frame, and each row's position in it: NaN where it has none."""
    pairs = np.column_stack([c.numbers(lenient=table.form.lenient) for c in (x, y)])

    def drop(unwanted: Bools, text: str) -> None:
        table.ledger.count(f"dropped {{}} {text}", "row", table.lines[unwanted])
        pairs[unwanted] = np.nan

    def remaining() -> Floats:
        rows = pairs[_placed(pairs)]
        require_enough(len(rows))
        return rows

    def drop_strays(stray: Bools, problem: str) -> None:
        if stray.sum() > _MAX_STRAY_SHARE * len(remaining()):
            raise x.error(
                int(stray.argmax()),
                f"is part of a position {problem}, like many others",
                "If the positions are in metres, give --units m; if that column is the latitude, "
                "give it as --y-column and the longitude as --x-column"
                if unit == "deg"
                else "Check the unit (--units), or map each site by itself",
            )
        drop(stray, problem)

    drop(~_placed(pairs), "without a position")
    if unit == "deg":
        if positions.origin:
            raise InputError("--origin is for surveys in x and y", "Leave it out")
        pairs = pairs[:, ::-1]
        drop((pairs == 0).all(axis=1), "at 0,0, which means no GPS fix")
        latitude, longitude = np.abs(pairs).T
        drop_strays((latitude > 90) | (longitude > 360), "beyond the range of degrees")
        if not positions.units and _look_like_a_room(remaining()):
            raise InputError(
                f"{table.origin}: {excerpt(x.heading)} and {excerpt(y.heading)} look like "
                "metres, since in degrees they span many kilometres of the sea round 0,0",
                "Give --units m, or else --units deg",
            )
        frame = Frame(middle_deg(remaining()), None)
    else:
        if unit == "m" and not positions.units and look_like_degrees(remaining(), max_extent=1.5):
            raise InputError(
                f"{table.origin}: {excerpt(x.heading)} and {excerpt(y.heading)} look like "
                "degrees, since in metres the whole survey would be a speck",
                "Give --units deg if x is the longitude and y the latitude, or else --units m",
            )
        origin = parse_pair(positions.origin, "--origin", True) if positions.origin else None
        frame = Frame(origin, _METRES_PER_UNIT[unit])

    pairs = frame.to_metres(pairs.clip(-1e15, 1e15))
    pairs[~np.isfinite(pairs)] = np.nan
    apart_m = np.linalg.norm(pairs - np.median(remaining(), axis=0), axis=1)
    drop_strays(apart_m > MAX_RANGE_M, f"over {MAX_RANGE_M / 1e3:.0f} km from the rest")
    remote = (apart_m > 20 * np.nanquantile(apart_m, 0.9)) & (apart_m <= MAX_RANGE_M)
    table.ledger.count("kept {} far from the rest; check for bad fixes", "row", table.lines[remote])
    return frame, pairs


def _look_like_a_room(degrees: Floats) -> bool:
    """Wider spreads of metres fail the limit on range; no land lies within 4 degrees of 0,0."""
    return bool(np.abs(degrees).max() < 4 and np.ptp(degrees, axis=0).max() > 0.2)


def _on_chosen_link(table: Table, xy_m: Floats, placed: Bools, options: ReadOptions) -> Bools:
    if options.link_columns == (NO_COLUMN,):
        return placed
    columns = [table.column(name, "--link-column") for name in options.link_columns] or [
        column
        for column in table.columns
        if meaning(column.heading) in ("link", "sender", "receiver")
        or column in (table.stated.get("sender"), table.stated.get("receiver"))
        or (column.is_unnamed and holds_names(column))
    ]
    ends = {name_key(end) for link in options.links for end in link.split("->")} - {"*"}
    patterns = set(map(name_key, options.links)) if table.surest("link") else ends
    chosen, unmatched, unsettled = placed.copy(), set(patterns), []
    for column in columns:
        code, labels = column.labels
        matches = {
            p: [i for i, s in enumerate(labels) if fnmatchcase(name_key(s), p)] for p in patterns
        }
        unmatched -= {pattern for pattern, found in matches.items() if found}
        if wanted := [number for found in matches.values() for number in found]:
            chosen &= np.isin(code, wanted)
        else:
            unsettled.append(column)
    if unmatched:
        raise InputError(
            f"{table.origin} has no link {excerpt(min(unmatched))}",
            "Check the spelling, or name the links' column with --link-column",
        )
    for column in unsettled:
        _refuse_mixed_links(column, xy_m, chosen)
    return chosen


def _refuse_mixed_links(column: Column, xy_m: Floats, chosen: Bools) -> None:
    """Nodes that each keep a position of their own are not links but survey points."""
    code, labels = column.labels
    names, rows = np.unique(code[chosen]), np.column_stack([code, xy_m])[chosen]
    if len(names) < 2:
        return
    if not len(names) == len(np.unique(xy_m[chosen], axis=0)) == len(np.unique(rows, axis=0)):
        examples = " and ".join(excerpt(labels[name]) for name in names[:2])
        raise InputError(
            f"{column.origin}: {excerpt(column.heading)} names {len(names):,} links, such as "
            f"{examples}, and a map is of one transmitter",
            "Choose one with --link NAME, or pool them with --link-column none",
        )


def _level_out_tx_power(
    table: Table, rssi_dbm: Floats, keep: Bools, options: ReadOptions
) -> float | None:
    """Shift the readings to the highest transmit power in the file, and return that."""
    if options.tx_column == NO_COLUMN or not (column := _chosen(table, "tx", options.tx_column)):
        return None
    tx_dbm, heard = column.numbers(), keep & ~np.isnan(rssi_dbm)
    if np.isnan(tx_dbm[heard]).all():
        return None
    if (unusable := heard & ~(np.abs(tx_dbm) <= 60)).any() or column.unit == "mw":
        raise column.error(
            int(unusable.argmax()),
            "is not a transmit power in dBm",
            "Correct it, or give --tx-column none",
        )
    highest = float(tx_dbm[heard].max())
    if np.any(tx_dbm[heard] != highest):
        table.ledger.note(f"the transmit power varies; readings are shifted to {highest:g} dBm")
    rssi_dbm += highest - tx_dbm
    return highest


def _warn_of_floor(table: Table, rssi_dbm: Floats) -> None:
    values, counts = np.unique(rssi_dbm[~np.isnan(rssi_dbm)], return_counts=True)
    if len(values) < 5:
        return
    piled = counts[0] >= max(5, 3 * counts[1:4].max())
    detached = counts[0] >= 2 and values[1] - values[0] >= max(8, 2 * (values[2] - values[1]))
    if piled or detached:
        table.ledger.note(
            f"the lowest value, {values[0]:g}, appears {counts[0]:,} times; if it means "
            f'"no signal", give --no-reading {values[0]:g}'
        )
