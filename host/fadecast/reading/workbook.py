"""The rows of an Excel workbook, as text."""

import datetime
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from fadecast.errors import InputError
from fadecast.util.source import Source

MAX_UNPACKED_BYTES = 512 << 20
_MAX_ROWS = 1 << 20  # Excel's own limit
_MAX_COLUMNS = 1024


@contextmanager
def _guarded(source: Source) -> Iterator[None]:
    """openpyxl warns of styles that do not matter here, and fails in many ways on a bad file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{source.name} is a zip file, but not a sound .xlsx workbook",
            "Unpack it, or save it again as .xlsx or CSV",
        ) from error


def read_sheets(source: Source) -> dict[str, Iterator[tuple[int, list[str]]]]:
    """For each sheet by name, its rows with their numbers."""
    import openpyxl

    with _guarded(source):
        unpacked = sum(part.file_size for part in zipfile.ZipFile(source.stream).infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{source.name} unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes",
                "Save the sheet as CSV",
            )
        book = openpyxl.load_workbook(source.stream, read_only=True, data_only=True)
        return {sheet.title: _rows(source, sheet) for sheet in book.worksheets}


def _rows(source: Source, sheet: Any) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # some writers state them wrongly
    rows = sheet.iter_rows(values_only=True)
    for number in range(1, _MAX_ROWS + 1):
        with _guarded(source):
            row = next(rows, None)
        if row is None:
            return
        cells = [_text(value) for value in row[:_MAX_COLUMNS]]
        while cells and not cells[-1]:
            cells.pop()
        yield number, cells


def _text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds()} s"
    return "" if value is None else str(value).replace("\0", "")
