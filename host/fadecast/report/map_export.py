"""Writes a map's grid as CSV or GeoJSON."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from fadecast.errors import InputError
from fadecast.maps.study import Study
from fadecast.model.frame import Frame
from fadecast.util.files import open_atomic

VERSION = 1
_DECIMALS = {"x_m": 3, "y_m": 3, "latitude": 8, "longitude": 8}
_DECIMALS |= {"rssi_dbm": 2, "sigma_db": 2, "connectivity": 4, "level_dbm": 0}


def _cells(study: Study, missing: str, with_positions: bool) -> dict[str, Iterator[str]]:
    columns = study.area.columns()
    if with_positions:
        xy_m = study.area.xy_m.reshape(-1, 2)
        place = {"x_m": xy_m[:, 0], "y_m": xy_m[:, 1]}
        if study.survey.frame.origin_deg:
            place["latitude"], place["longitude"] = study.survey.frame.to_degrees(xy_m).T
        columns = place | columns

    def spelled(name: str) -> Iterator[str]:
        for value in columns[name].flat:
            yield missing if value != value else f"{value:z.{_DECIMALS[name]}f}"

    return {name: spelled(name) for name in columns}


def _csv(study: Study) -> Iterator[str]:
    columns = _cells(study, missing="", with_positions=True)
    yield ",".join(columns) + "\n"
    for row in zip(*columns.values(), strict=True):
        yield ",".join(row) + "\n"


def _geojson(study: Study) -> Iterator[str]:
    data = study.as_data()
    about = {"format": "fadecast-map", "version": VERSION}
    about |= {key: data[key] for key in ("method", "channel", "target", "origin_deg")}
    yield f'{{"type":"FeatureCollection","fadecast":{json.dumps(about)},"features":['
    corners = study.survey.frame.to_degrees(study.grid.corners_m)[..., ::-1]
    columns = _cells(study, missing="null", with_positions=False)
    for number, cells in enumerate(zip(*columns.values(), strict=True)):
        row, column = divmod(number, study.grid.columns)
        ring = corners[np.add(row, [0, 0, 1, 1, 0]), np.add(column, [0, 1, 1, 0, 0])]
        ring[:, 0] -= 360 * np.round((ring[:, 0] - ring[0, 0]) / 360)  # across the antimeridian
        outline = ",".join(f"[{x:.8f},{y:.8f}]" for x, y in ring.tolist())
        properties = ",".join(f'"{name}":{cell}' for name, cell in zip(columns, cells, strict=True))
        yield (
            f'{"," * bool(number)}\n{{"type":"Feature","properties":{{{properties}}},'
            f'"geometry":{{"type":"Polygon","coordinates":[[{outline}]]}}}}'
        )
    yield "\n]}\n"


def format_for(path: Path, frame: Frame) -> Callable[[Study], Iterator[str]]:
    """Chooses by the file's ending. Call it early to refuse before any work is done."""
    if path.suffix.lower() == ".csv":
        return _csv
    if path.suffix.lower() not in (".geojson", ".json"):
        raise InputError(f"The format for {path} is not clear", "End its name in .csv or .geojson")
    if frame.origin_deg is None:
        raise InputError(
            "GeoJSON needs latitude and longitude, and the survey is in x and y",
            "Say where 0,0 is with --origin LAT,LON (y must point north), or write CSV",
        )
    return _geojson


def export(study: Study, path: Path) -> None:
    pieces = format_for(path, study.survey.frame)(study)
    with open_atomic(path) as stream:
        stream.writelines(pieces)
