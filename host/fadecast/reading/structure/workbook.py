"""An Excel workbook's sheet as a table."""

import datetime
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any

from fadecast.errors import InputError
from fadecast.reading.ledger import Ledger
from fadecast.reading.structure.rows import HEAD_ROWS, layout_of_rows, table_of_rows
from fadecast.reading.table.column import excerpt
from fadecast.reading.table.table import Table
from fadecast.util.source import Source

MAX_UNPACKED_BYTES = 512 << 20
_MAX_ROWS = 1 << 20  # Excel's own limit
_MAX_COLUMNS = 1024


def is_zip(source: Source) -> bool:
    return source.start.startswith(b"PK\x03\x04")


def read_workbook(
    source: Source, rssi_name: str | None, wanted: str | None, ledger: Ledger
) -> Table:
    sheets = _sheets(source)
    if wanted is not None and wanted not in sheets:
        raise InputError(
            f"{source.name} has no sheet {excerpt(wanted)}",
            f"Give --sheet one of {', '.join(map(excerpt, sheets))}",
        )
    heads = {t: list(islice(rows, HEAD_ROWS)) for t, rows in sheets.items() if wanted in (None, t)}
    layouts = {t: layout_of_rows([row for _, row in head], rssi_name) for t, head in heads.items()}
    titles = [title for title, layout in layouts.items() if layout and layout.names_rssi]
    titles = titles or [title for title, layout in layouts.items() if layout]
    if len(titles) > 1:
        raise InputError(
            f"{source.name} has tables on sheets {', '.join(map(excerpt, titles))}",
            "Choose one with --sheet",
        )
    for title in titles:
        if len(sheets) > 1:
            ledger.note(f"read sheet {excerpt(title)}")
        if table := table_of_rows(chain(heads[title], sheets[title]), rssi_name, ledger):
            return table
    raise no_table(source)


def no_table(source: Source) -> InputError:
    return InputError(
        f"{source.name} holds no table of numbers",
        "Give a file with a row of column names and then a row for each reading",
    )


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


def _sheets(source: Source) -> dict[str, Iterator[tuple[int, list[str]]]]:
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
