"""Named columns, and what their format says about them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from typing import Literal

import numpy as np

from fadecast.errors import InputError
from fadecast.reading.ledger import Ledger, Origin
from fadecast.reading.table.column import Column, excerpt
from fadecast.reading.table.names import Role, is_called, role_of
from fadecast.util.arrays import Ints


@dataclass(frozen=True)
class Form:
    """What a file's format settles, so that nothing has to be guessed about it."""

    kind: str = "a table"
    has_header: bool = True
    separator: str = ""
    lenient: bool = False  # no person can correct it, so a damaged value is skipped
    is_log: bool = False  # from a serial line, which cuts words short
    # What gives a row its slot: a counter that numbers the slots, one that does so within each
    # LoRaWAN session, the rows' order, or whatever can be inferred.
    slots: Literal["counter", "sessions", "rows", "inferred"] = "inferred"
    is_trace: bool = False  # fadecast wrote it


@dataclass(frozen=True, eq=False)
class Table:
    all_columns: list[Column]
    ledger: Ledger
    form: Form = field(default_factory=Form)
    stated: Mapping[Role, Column | None] = field(default_factory=dict)  # None: there is no such
    hidden: tuple[Column | None, ...] = ()

    @property
    def origin(self) -> Origin:
        return self.ledger.origin

    @property
    def lines(self) -> Ints:
        """The line that each row is on."""
        return self.all_columns[0].lines

    @property
    def columns(self) -> list[Column]:
        return [column for column in self.all_columns if column not in self.hidden]

    def without(self, columns: Iterable[Column | None]) -> "Table":
        return replace(self, hidden=(*self.hidden, *columns))

    def find(self, *names: str, fix: str = "Rename or remove one of them") -> Column | None:
        """The column with the first of `names` that is there, whatever its case, spaces or unit."""
        for name in names:
            if found := [column for column in self.columns if is_called(column.heading, name)]:
                least = min(column.heading.count(".") for column in found)
                return self.only([c for c in found if c.heading.count(".") == least], fix)
        return None

    def column(self, choice: str, option: str) -> Column:
        """The column that the user chose with `option`, by heading or by number from 1."""
        by_number = f"Give {option} the column's number"
        spellings = (choice.strip().casefold(), f"column {choice}")
        if exact := [c for c in self.all_columns if c.heading.casefold() in spellings]:
            return self.only(exact, by_number)
        if re.fullmatch("[0-9]{1,9}", choice) and 1 <= int(choice) <= len(self.all_columns):
            return self.all_columns[int(choice) - 1]
        if column := replace(self, hidden=()).find(choice, fix=by_number):
            return column
        raise InputError(
            f"{self.origin} has no column {excerpt(choice)}",
            f"Give {option} one of {self.list_headings()}, or a number from 1",
        )

    def surest(self, role: Role) -> list[Column]:
        """The columns whose headings most surely name `role`, unless the format states it."""
        if role in self.stated:
            return [column for column in self.columns if column is self.stated[role]]
        ranked = [(r[1], c) for c in self.columns if (r := role_of(c.heading)) and r[0] == role]
        ranked = [(rank, column) for rank, column in ranked if column.first] or ranked
        best = min((rank for rank, _ in ranked), default=0)
        return [column for rank, column in ranked if rank == best]

    def role(self, role: Role, option: str) -> Column | None:
        """The one column that holds `role`; `option` would settle a tie."""
        columns = self.surest(role)
        return self.only(columns, f"Choose one with {option}") if columns else None

    def matching(self, wildcard: str) -> list[Column]:
        """The columns whose headings fit a pattern with *, in any letter case."""
        pattern = wildcard.strip().casefold().replace("[", "[[]")
        return [c for c in self.columns if fnmatchcase(c.heading.casefold(), pattern)]

    def list_headings(self) -> str:
        headings = [excerpt(column.heading) for column in self.columns[:12]]
        return ", ".join(headings + ["..."] * (len(self.columns) > 12))

    def only(self, columns: list[Column], fix: str) -> Column:
        """Columns that say the same thing need no question."""
        if not all(_say_the_same(columns[0], other) for other in columns[1:]):
            headings = " and ".join(excerpt(column.heading) for column in columns[:4])
            more = f" and {len(columns) - 4} more" * (len(columns) > 4)
            raise InputError(f"{self.origin}: columns {headings}{more} could each be meant", fix)
        return columns[0]


def _say_the_same(one: Column, other: Column) -> bool:
    if one.chunks == other.chunks:
        return True
    mine, its = one.numbers(lenient=True), other.numbers(lenient=True)
    return not np.isnan(mine).all() and np.array_equal(mine, its, equal_nan=True)
