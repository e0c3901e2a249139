"""Naming the binary formats that are not read, with a way to get at their readings."""

from pathlib import PurePath

from fadecast.errors import InputError
from fadecast.util.source import Source

_PYTHON = "then give the CSV file"
_MATLAB = (
    "a MATLAB file",
    "In MATLAB or Octave, load it and save the readings with csvwrite('rssi.csv', rssi(:)), "
    f"where rssi is their variable, {_PYTHON}",
)
_BY_START = {
    (b"MATLAB 5.0", b"MATLAB 7.3"): _MATLAB,
    (b"\xd0\xcf\x11\xe0",): ("an old or encrypted Excel file", "Save it as plain .xlsx or CSV"),
    (b"\x93NUMPY",): (
        "a NumPy array",
        f"Save it with numpy.savetxt('rssi.csv', numpy.load(FILE), delimiter=','), {_PYTHON}",
    ),
    (b"\x89HDF",): (
        "an HDF5 file",
        f"Save the readings with numpy.savetxt('rssi.csv', h5py.File(FILE)[DATASET]), {_PYTHON}",
    ),
    (b"PAR1",): (
        "a Parquet file",
        f"Save it with pandas.read_parquet(FILE).to_csv('rssi.csv', index=False), {_PYTHON}",
    ),
    (b"SQLite format 3",): (
        "an SQLite database",
        f"Save a table with sqlite3 -csv -header FILE 'select * from NAME' > rssi.csv, {_PYTHON}",
    ),
    (b"btsnoop\0",): (
        "a Bluetooth HCI log",
        "Export it with tshark -r FILE -Y bthci_evt.rssi -T fields -E header=y -e frame.time_epoch "
        f"-e bthci_evt.bd_addr -e bthci_evt.rssi > rssi.csv, {_PYTHON}",
    ),
    (b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf", b"Rar!\x1a"): (
        "compressed, but not with gzip",
        "Unpack it first",
    ),
    (b"\x89PNG", b"\xff\xd8\xff\xe0", b"%PDF-", b"\x7fELF"): ("not text", "Give a text file"),
}
# These have no signature.
_BY_ENDING = {
    ".mat": _MATLAB,
    ".psd": (
        "a capture of TI's SmartRF Packet Sniffer",
        "Convert it to pcap with PSD_2_PCAP_Convert, from TI's E2E forum, or record with a sniffer "
        "that writes pcap, and give that file",
    ),
}
_TAR_MARK = slice(257, 262)
_CONTROL_BYTES = bytes([*range(9), *range(14, 27), *range(28, 32)])


def refuse_other_formats(source: Source) -> None:
    known = [format for starts, format in _BY_START.items() if source.start.startswith(starts)]
    if source.start[_TAR_MARK] == b"ustar":
        known.append(("a tar archive", "Unpack it first"))
    if _is_binary(source) and (ending := _ending(source.name)) in _BY_ENDING:
        known.append(_BY_ENDING[ending])
    if known:
        kind, fix = known[0]
        raise InputError(f"{source.name} is {kind}, which is not read", fix)


def refuse_unknown_binary(source: Source) -> None:
    """Only for a file with no readings: a serial log too can start with noise."""
    if source.encoding == "utf-8" and _is_binary(source):
        raise InputError(
            f"{source.name} is a binary file of a kind that is not read",
            "Export its readings as CSV, JSON or pcap with the program that wrote it",
        )


def _ending(name: str) -> str:
    return PurePath(name.lower().removesuffix(".gz")).suffix


def _is_binary(source: Source) -> bool:
    return len(source.start.translate(None, _CONTROL_BYTES)) < 0.9 * len(source.start)
