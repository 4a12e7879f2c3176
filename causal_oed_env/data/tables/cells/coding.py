"""Gathering a column's cells, batch by batch, as codes of its distinct texts.

Measurements hardly repeat, and a million texts are dear. So once a column has many, the cells that
are plainly numbers are kept as floats. Any cell that a later step might question stays text.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import count

import numpy as np

from causal_oed_env.support.arrays import Bools, Floats, Ints

MANY_TEXTS = 1024


class Coder:
    """Starts with `n_empty` empty cells."""

    def __init__(self, n_empty: int = 0) -> None:
        self._code_of: dict[str, int] = defaultdict(count(1).__next__, {"": 0})
        self._codes: list[Ints] = [np.zeros(n_empty, np.int32)]  # -1 is the next of the numbers
        self._numbers = [np.zeros(0)]
        self._marks: bytes | None = None

    def add(self, cells: Sequence[str]) -> None:
        if len(self._code_of) <= MANY_TEXTS:
            self._codes.append(self._coded(cells))
            return
        if self._marks is None:
            self._marks = _evident_marks("\n".join(self._code_of))
        plain, numbers = _plain_numbers(cells, self._marks)
        codes = np.full(len(cells), -1, np.int32)
        codes[~plain] = self._coded([cells[cell] for cell in np.flatnonzero(~plain).tolist()])
        self._codes.append(codes)
        self._numbers.append(numbers)

    def finish(self) -> tuple[list[str], Ints, Floats]:
        """The texts, each cell's code, and the numbers whose codes follow those of the texts."""
        texts = list(self._code_of)
        codes, numbers = np.concatenate(self._codes), np.concatenate(self._numbers)
        self._codes, self._numbers = [], []
        codes[codes < 0] = np.arange(len(texts), len(texts) + len(numbers))
        return texts, codes, numbers

    def _coded(self, cells: Sequence[str]) -> Ints:
        return np.fromiter(map(self._code_of.__getitem__, cells), np.int32, len(cells))


def _evident_marks(lines: str) -> bytes:
    """The decimal marks that the texts prove, so that no proof is lost with a number's text."""
    pattern = r"(?m)^[-+]?\d*([.,])(?:\d\d?|\d{4,})(?:[eE][-+]?\d+)?$"
    return "".join(set(re.findall(pattern, lines))).encode()


def _plain_numbers(cells: Sequence[str], marks: bytes) -> tuple[Bools, Floats]:
    """The cells that are the same finite number under every option, and their values."""
    nothing = np.zeros(len(cells), np.bool_), np.zeros(0)
    lines = ("\n".join(cells) + "\n").encode()
    ends = np.flatnonzero(np.frombuffer(lines, np.uint8) == ord("\n"))
    if len(ends) != len(cells):
        return nothing
    fourth_last = np.frombuffer(lines, np.uint8)[np.maximum(ends - 4, 0)]
    # Short cells may be gaps such as "--", and 1,234 may be a fraction or thousands.
    plain = (np.diff(ends, prepend=-1) > 3) & (fourth_last != ord(".")) & (fourth_last != ord(","))
    allowed = b"0123456789+-eE\n" + marks
    if lines.translate(None, allowed):
        foreign = lines.translate(bytes(byte not in allowed for byte in range(256)))
        plain[np.searchsorted(ends, np.flatnonzero(np.frombuffer(foreign, np.bool_)))] = False
    if b"," in lines:
        cells = lines.decode().replace(",", ".").split("\n")[:-1]
    try:
        numbers = np.array(cells, object)[plain].astype(np.float64)
    except ValueError:  # such as a date
        return nothing
    return (plain, numbers) if np.isfinite(numbers).all() else nothing
