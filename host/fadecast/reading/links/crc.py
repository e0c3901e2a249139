"""Columns that say whether a frame passed its CRC."""

import re

import numpy as np

from fadecast.reading.table.column import Column
from fadecast.reading.table.table import Table
from fadecast.util.arrays import Bools

_VERDICT = r"(?:crc|fcs)?[ _]?(?:{})(?:[ _]?(?:crc|fcs))?"
_PASSED = re.compile(_VERDICT.format("ok|good|valid|correct|pass|passed|success|no_crc"))
_FAILED = re.compile(_VERDICT.format("bad|invalid|incorrect|wrong|fail|failed|err|error|nok"))
_YES, _NO = {"1", "1.0", "true", "yes", "y"}, {"0", "0.0", "false", "no", "n"}


def find_crc(table: Table) -> Column | None:
    """A "crc" may hold the checksum itself, which says nothing here."""

    def is_verdict(text: str) -> bool:
        return text in _YES | _NO or bool(_PASSED.fullmatch(text) or _FAILED.fullmatch(text))

    for column in table.surest("crc"):
        codes, labels = column.head.labels
        verdicts = np.array([is_verdict(text.lower()) or not text for text in labels])
        if len(codes) and np.mean(verdicts[codes]) >= 0.9:
            return column
    return None


def failed_frames(column: Column) -> Bools:
    """Where the heading does not say what 1 means, as in "crc", most frames are taken to pass."""
    codes, labels = column.labels
    texts = [label.lower() for label in labels]
    failed = np.array([bool(_FAILED.fullmatch(text)) for text in texts], np.bool_)[codes]
    yes, no = (np.array([t in words for t in texts], np.bool_)[codes] for words in (_YES, _NO))
    name = column.heading.lower().rpartition(".")[2]
    if re.search("err|fail|bad|invalid", name):
        return failed | yes
    return failed | (no if re.search("ok|good|valid|pass", name) or yes.sum() >= no.sum() else yes)
