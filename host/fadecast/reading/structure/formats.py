"""Telling a file's format by its content."""

from collections.abc import Collection

from fadecast.errors import InputError
from fadecast.reading.ledger import Ledger
from fadecast.reading.options import ReadOptions
from fadecast.reading.structure.binary import refuse_other_formats
from fadecast.reading.structure.json_table import read_json
from fadecast.reading.structure.oml import read_oml
from fadecast.reading.structure.pcap import is_pcap
from fadecast.reading.structure.sniffer import read_sniffer
from fadecast.reading.structure.workbook import is_zip, read_workbook
from fadecast.reading.table.table import Table
from fadecast.util.source import Source


def read_declared(
    source: Source, options: ReadOptions, ledger: Ledger, names: Collection[str] = ()
) -> Table | None:
    """The table in a file that declares its format. None for other text, or to use a pattern.

    `names` are columns that will be asked for, besides those in `options`.
    """
    refuse_other_formats(source)
    if is_pcap(source):
        return read_sniffer(source, options, ledger)
    if is_zip(source):
        return read_workbook(source, options.rssi_column, options.sheet, ledger)
    if not any(map(str.strip, source.lines())):
        raise InputError(f"{source.name} is empty", "Check that the recording or export worked")
    if options.pattern is not None:
        return None
    return read_oml(source, options.rssi_column, ledger) or read_json(
        source, options.rssi_column, [*options.columns, *names], ledger
    )
