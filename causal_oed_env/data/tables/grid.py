"""Cells of text, held as each column's distinct texts, so that most work ignores repeats."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count, islice, zip_longest

import numpy as np

from causal_oed_env.arrays import Bools, Ints
from causal_oed_env.data.tables.limits import require_shape
from causal_oed_env.data.tables.spelling import cleaned, shown

_BATCH = 512  # rows; small enough to stay in the cache


@dataclass(frozen=True, eq=False)
class Column:
    """Cell i holds `texts[codes[i]]`, and the user knows its row as `rows[i]`."""

    texts: Sequence[str]
    codes: Ints
    rows: np.ndarray
    name: str = ""
    declared: Sequence[str] | None = None  # the states, if the user or the source lists them

    @classmethod
    def of(cls, raw_texts: Iterable[str], codes: Ints, rows: np.ndarray) -> "Column":
        return cls(list(map(cleaned, raw_texts)), codes, rows)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, cell: int | np.integer) -> str:
        return self.texts[self.codes[cell]]

    def counts(self) -> Ints:
        """How many cells hold each text."""
        return np.bincount(self.codes, minlength=len(self.texts))

    def where(self, holds: Callable[[str], object]) -> Bools:
        return np.fromiter(map(holds, self.texts), np.bool_, len(self.texts))[self.codes]

    def take(self, keep: Bools, rows: np.ndarray) -> "Column":
        """The kept cells, with only the texts that they hold. All columns share one `rows`."""
        codes = self.codes[keep]
        seen = np.bincount(codes, minlength=len(self.texts)) > 0
        texts = [self.texts[code] for code in np.flatnonzero(seen).tolist()]
        renumbered = (np.cumsum(seen) - 1).astype(np.int32)
        return replace(self, texts=texts, codes=renumbered[codes], rows=rows)

    def place(self, cell: int | np.integer) -> str:
        return f"Row {self.rows[cell]}, column {shown(self.name)}"

    def place_of(self, text: str) -> str:
        """Where `text` first occurs."""
        return self.place(self.where(text.__eq__).argmax())


@dataclass(frozen=True, eq=False)
class Grid:
    """Columns of one length. `widths` counts the cells written in each row, empty ones too."""

    columns: Sequence[Column]
    rows: np.ndarray
    widths: Ints
    decimal: str | None = None  # the decimal mark that the file's style suggests

    @classmethod
    def from_rows(cls, rows: Iterable[Sequence[str]]) -> "Grid":
        """Rows of any lengths, numbered from 1."""
        coders: list[dict[str, int]] = []
        parts: list[list[Ints]] = []
        widths: list[int] = []
        remaining = iter(rows)
        while batch := list(islice(remaining, _BATCH)):
            n_before = len(widths)
            widths.extend(map(len, batch))
            n_columns = max(len(coders), *widths[n_before:])
            require_shape(len(widths), n_columns)
            while len(coders) < n_columns:
                coders.append(defaultdict(count(1).__next__, {"": 0}))
                parts.append([np.zeros(n_before, np.int32)])
            by_column = zip_longest(*batch, fillvalue="")
            for coder, codes in zip(coders, parts, strict=True):
                cells = next(by_column, None) or [""] * len(batch)
                codes.append(np.fromiter(map(coder.__getitem__, cells), np.int32, len(batch)))
        numbers = np.arange(1, len(widths) + 1)
        columns = [
            Column.of(coder, np.concatenate(codes), numbers)
            for coder, codes in zip(coders, parts, strict=True)
        ]
        return cls(columns, numbers, np.array(widths, np.int32))

    def __len__(self) -> int:
        return len(self.rows)

    def row(self, index: int) -> list[str]:
        """A row's cells, up to the last that is not empty."""
        return trimmed([column[index] for column in self.columns])

    def n_filled(self) -> Ints:
        """How many cells of each row are not empty."""
        counts = np.zeros(len(self), np.int32)
        for column in self.columns:
            counts += column.where(bool)
        return counts

    def take(self, keep: Bools) -> "Grid":
        rows = self.rows[keep]
        columns = [column.take(keep, rows) for column in self.columns]
        return replace(self, columns=columns, rows=rows, widths=self.widths[keep])


def trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells
