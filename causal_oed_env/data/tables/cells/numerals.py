"""Numbers as they are written in different places."""

import math
import re
from contextlib import suppress

import numpy as np

from causal_oed_env.data.tables.cells.grid import Column
from causal_oed_env.data.tables.cells.spelling import narrowed, shown
from causal_oed_env.data.tables.options import option
from causal_oed_env.support.arrays import Floats
from causal_oed_env.support.errors import CausalOEDError

_PLAIN = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_FLAG_WORDS = {
    **dict.fromkeys(["true", "yes", "+"], True),
    **dict.fromkeys(["false", "no", "-"], False),
}


def number(text: str, decimal: str | None = None) -> float:
    """A text's value, or NaN. `decimal` settles only what could be read both ways, as 1,234."""
    text = narrowed(text).replace("−", "-")
    grouped = _GROUPED.fullmatch(text)
    if grouped and not (_EITHER_WAY.fullmatch(text) and grouped[1] == (decimal or ".")):
        text = text.replace(grouped[1], "")
    value = float(text.replace(",", ".")) if _PLAIN.fullmatch(text) else math.nan
    return value if math.isfinite(value) else math.nan


def numbers_in(column: Column, decimal: str | None, likely: str | None) -> Floats:
    """The value that each of a column's codes stands for, or NaN."""
    return np.concatenate([_of_texts(column, decimal, likely), column.packed])


def require_numbers(column: Column, values: Floats, purpose: str) -> None:
    if np.isnan(values).any():
        cell = np.isnan(values)[column.codes].argmax()
        raise CausalOEDError(
            f"{column.place(cell)}: {shown(column[cell])} is not a number, so the column cannot "
            f"be {purpose}. Correct it, mark it with {option('missing', [column[cell]])}, or "
            f"leave the column out with {option('ignore', [column.name])}."
        )


def _of_texts(column: Column, decimal: str | None, likely: str | None) -> Floats:
    joined = "".join(column.texts)
    if decimal != "," and not re.search(r"[^-+.eE0-9]", joined):
        with suppress(ValueError):  # the quick way, for a million measurements
            values = np.array([float(text or "nan") for text in column.texts])
            return np.where(np.isfinite(values), values, np.nan)
    if decimal is None and "," in joined:
        decimal = _decimal_mark(column, likely)
    return np.array([number(text, decimal) for text in column.texts])


def numeral(value: float) -> str:
    """One spelling for 1, 1.0 and 1,00."""
    return str(int(value)) if value.is_integer() and abs(value) < 1e16 else repr(value)


def flag_of(text: str) -> bool | None:
    """Whether a cell says 1 or 0, in any of the usual ways. It is None if it says neither."""
    return {1.0: True, 0.0: False}.get(number(text), _FLAG_WORDS.get(text.lower()))


def doubtful_numerals(column: Column) -> list[str]:
    """The texts that can be a fraction or thousands."""
    return list(filter(_EITHER_WAY.fullmatch, column.texts))


def marks_shown(column: Column) -> set[str]:
    """The decimal marks that the column's other numbers use."""
    marks = set()
    for text in set(column.texts).difference(doubtful_numerals(column)):
        if grouped := _GROUPED.fullmatch(text):
            marks |= {".": {","}, ",": {"."}}.get(grouped[1], set(text) & set(".,"))
        elif _PLAIN.fullmatch(text):
            marks |= set(text) & set(".,")
    return marks


def unclear_mark(column: Column, text: str) -> CausalOEDError:
    return CausalOEDError(
        f"{column.place_of(text)}: {shown(text)} can be a fraction or thousands. "
        f"Name the decimal mark, as in {option('decimal', ',')} or {option('decimal', '.')}."
    )


def _decimal_mark(column: Column, likely: str | None) -> str | None:
    if not (doubtful := doubtful_numerals(column)):
        return None
    marks, written = marks_shown(column), {text[-4] for text in doubtful}
    if len(marks) == 1:
        return marks.pop()
    if not marks and written in ({"."}, {likely}):
        return written.pop()
    raise unclear_mark(column, doubtful[0])
