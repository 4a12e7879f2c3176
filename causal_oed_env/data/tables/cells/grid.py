"""Cells of text, held as each column's distinct texts, so that most work ignores repeats."""

import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice, repeat, zip_longest

import numpy as np

from causal_oed_env.data.tables.cells.coding import Coder
from causal_oed_env.data.tables.cells.spelling import cleaned, shown
from causal_oed_env.data.tables.limits import require_shape
from causal_oed_env.support.arrays import Bools, Floats, Ints

_BATCH = 512  # rows; small enough to stay in the cache


@dataclass(frozen=True, eq=False)
class Column:
    """Cell i holds `texts[codes[i]]`, and the user knows its row as `rows[i]`.

    A column with many texts holds further plain numbers in `packed`, under the codes that follow.
    """

    texts: Sequence[str]
    codes: Ints
    rows: np.ndarray
    name: str = ""
    declared: Sequence[str] | None = None  # the states, if the user or the source lists them
    packed: Floats = field(default_factory=lambda: np.zeros(0))
    categorical: bool = False  # the source says so, though it may not order the states
    is_real: bool = False  # the user says that it takes real numbers

    @classmethod
    def of(
        cls, raw_texts: Iterable[str], codes: Ints, packed: Floats, rows: np.ndarray
    ) -> "Column":
        return cls(list(map(cleaned, raw_texts)), codes, rows, packed=packed)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, cell: int | np.integer) -> str:
        return self.text(self.codes[cell])

    @property
    def n_codes(self) -> int:
        return len(self.texts) + len(self.packed)

    def text(self, code: int | np.integer) -> str:
        if code < len(self.texts):
            return self.texts[int(code)]
        return repr(float(self.packed[code - len(self.texts)])).removesuffix(".0")

    def unpacked(self) -> "Column":
        """With a text for every code."""
        return replace(self, texts=list(map(self.text, range(self.n_codes))), packed=np.zeros(0))

    def counts(self) -> Ints:
        """How many cells hold each text."""
        return np.bincount(self.codes, minlength=self.n_codes)

    def where(self, holds: Callable[[str], object]) -> Bools:
        """The cells whose text passes a test. Packed numbers never do."""
        passes = np.zeros(self.n_codes, np.bool_)
        passes[: len(self.texts)] = np.fromiter(map(holds, self.texts), np.bool_, len(self.texts))
        return passes[self.codes]

    def filled(self) -> Bools:
        return ~self.where(operator.not_)

    def take(self, keep: Bools, rows: np.ndarray) -> "Column":
        """The kept cells, with only the texts that they hold. All columns share one `rows`."""
        codes = self.codes[keep]
        seen = np.bincount(codes, minlength=self.n_codes) > 0
        texts = [self.texts[code] for code in np.flatnonzero(seen[: len(self.texts)]).tolist()]
        packed = self.packed[seen[len(self.texts) :]]
        renumbered = (np.cumsum(seen) - 1).astype(np.int32)
        return replace(self, texts=texts, codes=renumbered[codes], rows=rows, packed=packed)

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
    has_index: bool = False  # whether `rows` is a DataFrame's index, not the rows' numbers
    from_workbook: bool = False  # its numbers have a decimal point, whatever the user's locale

    @classmethod
    def from_rows(cls, rows: Iterable[Sequence[str]]) -> "Grid":
        """Rows of any lengths, numbered from 1."""
        coders: list[Coder] = []
        widths: list[int] = []
        remaining = iter(rows)
        while batch := list(islice(remaining, _BATCH)):
            n_before = len(widths)
            widths.extend(map(len, batch))
            n_columns = max(len(coders), *widths[n_before:])
            require_shape(len(widths), n_columns)
            coders += [Coder(n_before) for _ in range(n_columns - len(coders))]
            by_column = zip_longest(*batch, fillvalue="")
            for coder in coders:
                coder.add(next(by_column, ("",) * len(batch)))
        return cls.from_coders(coders, np.array(widths, np.int32))

    @classmethod
    def from_coders(cls, coders: Iterable[Coder], widths: Ints) -> "Grid":
        rows = np.arange(1, len(widths) + 1)
        return cls([Column.of(*coder.finish(), rows) for coder in coders], rows, widths)

    def __len__(self) -> int:
        return len(self.rows)

    def row(self, index: int) -> list[str]:
        """A row's cells, up to the last that is not empty."""
        return trimmed([column[index] for column in self.columns])

    def named(self, names: Sequence[str]) -> "Grid":
        """Columns beyond the last name get none."""
        pairs = zip(self.columns, chain(names, repeat("")), strict=False)
        return replace(self, columns=[replace(column, name=name) for column, name in pairs])

    def n_filled(self) -> Ints:
        """How many cells of each row are not empty."""
        counts = np.zeros(len(self), np.int32)
        for column in self.columns:
            counts += column.filled()
        return counts

    def index_labels(self) -> list[Column]:
        """A DataFrame's index as a column with no name, if it holds text."""
        if self.rows.dtype != object:
            return []
        return [Column(list(map(str, self.rows)), np.arange(len(self)), self.rows)]

    def after_empty_row(self) -> Bools:
        """The rows of a file before which a line was left out, unless that is so for many."""
        after = np.zeros(len(self), np.bool_)
        if not self.has_index:
            after[1:] = np.diff(self.rows) > 1
        return after & (after.sum() <= len(self) / 3)

    def take(self, keep: Bools) -> "Grid":
        rows = self.rows[keep]
        columns = [column.take(keep, rows) for column in self.columns]
        return replace(self, columns=columns, rows=rows, widths=self.widths[keep])


def trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def counts_up(column: Column) -> bool:
    """Whether most cells hold one more than the cell above, as in joined files' row numbers."""
    cells = [column[cell] for cell in range(min(len(column), 1000))]
    steps = np.diff([int(text) if text.isdecimal() and len(text) < 18 else -9 for text in cells])
    return bool((steps == 1).sum() > 0.6 * len(steps))
