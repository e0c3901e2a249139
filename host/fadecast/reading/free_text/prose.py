"""Cutting the prose out of a log's lines, so that few shapes are left to parse."""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import groupby
from operator import itemgetter

from fadecast.reading.free_text.line import is_plain_word
from fadecast.reading.free_text.shapes import Line, shaped_lines

OMISSION = "qzq"  # parses as any other plain word does
_PROSE = re.compile(r"""([ '"])([A-Za-z]{1,30}+(?: [A-Za-z]{1,30}+(?![^ '"\n]))++)""")


class Abridger:
    """Puts OMISSION for each run of plain words, except the words in `labels`."""

    def __init__(self, labels: Iterable[str]) -> None:
        kept = {"\n", *re.findall("[a-z]+", " ".join(labels).lower())}  # "\n" parts phrases

        @lru_cache(1 << 16)
        def stand_in(word: str) -> str:
            return OMISSION if word.lower() not in kept and is_plain_word(word) else word

        self._stand_in = stand_in

    def __call__(self, lines: list[Line]) -> Iterable[Line]:
        """The lines, numbered afresh. Many at once is several times quicker than one by one."""
        parts = _PROSE.split("\n".join([text for _, text, _ in lines]))
        if phrases := parts[2::3]:
            runs = groupby(map(self._stand_in, " \n ".join(phrases).split(" ")))
            parts[2::3] = " ".join(map(itemgetter(0), runs)).split(" \n ")
        return shaped_lines("".join(parts), 0)
