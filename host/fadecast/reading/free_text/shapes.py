"""A log's lines, freed of colour codes, and a memory of what lines of each shape hold."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import count
from operator import itemgetter
from typing import Generic, TypeVar

from fadecast.reading.structure.colour import without_colour

T = TypeVar("T")
Line = tuple[int, str, bytes]  # its number, its text and its shape
Getter = Callable[[str], tuple[str, ...]]  # cuts the values out of a line

DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"0" * 9)
_HEX_DIGITS = bytes.maketrans(b"123456789abcdefABCDEF", b"0" * 21)
_LONG_WORD = re.compile(rb"[A-Za-z0-9+/]{8,}")
_MAYBE_LABEL = re.compile(rb"^[A-Z]?[a-z]+$|^[A-Z]+$|(?i:rss|sig|pow)")
_MAX_SHAPES = 50_000
_MAX_SHAPE_BYTES = 1024


def clean_lines(blocks: Iterable[str]) -> Iterator[Line]:
    """Without the empty ones."""
    number = 1
    for block in blocks:
        block = without_colour(block)
        yield from filter(itemgetter(1), shaped_lines(block[:-1].replace("\u2212", "-"), number))
        number += block.count("\n")


def shaped_lines(text: str, first_number: int) -> Iterator[Line]:
    return zip(count(first_number), text.split("\n"), shape_of(text).split(b"\n"))


def shape_of(text: str) -> bytes:
    """The text with a zero for every hexadecimal digit."""
    return text.encode("ascii", "replace").translate(_HEX_DIGITS)


def _blanked(word: re.Match[bytes]) -> bytes:
    """A payload such as base64 would make every line's shape new."""
    return word[0] if _MAYBE_LABEL.search(word[0]) else b"0" * len(word[0])


class ShapeMemory(Generic[T]):
    """Lines of one shape have their values in the same places, so one of them is parsed for all.

    A letter that noise put in place of a digit leaves the shape as it was. So an answer that
    `parse` does not vouch for is kept only for lines that also have the same letters.
    """

    def __init__(self, parse: Callable[[str], tuple[T, bool]]) -> None:
        self._parse = parse
        self._by_shape: dict[bytes, T] = {}
        self._by_letters: dict[bytes, T] = {}
        self.parses = 0

    def recall(self, text: str, shape: bytes) -> T:
        if shape in self._by_shape:
            return self._by_shape[shape]
        plain = text.encode("ascii", "replace")
        letters = plain.translate(DIGITS_TO_ZERO)
        if letters in self._by_letters:
            return self._by_letters[letters]
        loose = _LONG_WORD.sub(_blanked, plain).translate(_HEX_DIGITS)
        if loose in self._by_shape:
            answer = self._by_shape[loose]
            if len(self._by_shape) < _MAX_SHAPES / 2:
                self._by_shape[shape] = answer
            return answer
        answer, vouched = self._parse(text)
        self.parses += 1
        memory = self._by_shape if vouched else self._by_letters
        if len(memory) >= _MAX_SHAPES:
            memory.clear()
        if len(shape) <= _MAX_SHAPE_BYTES:
            memory.update(dict.fromkeys([shape, loose] if vouched else [letters], answer))
        return answer
