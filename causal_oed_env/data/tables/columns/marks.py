"""What people and programs write in place of a number."""

import re
from collections.abc import Collection

import numpy as np

from causal_oed_env.data.tables.cells.grid import Column
from causal_oed_env.data.tables.cells.numerals import numeral
from causal_oed_env.data.tables.cells.spelling import folded, shown, shown_all
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.data.tables.options import TableOptions, option
from causal_oed_env.support.arrays import Floats

_SPREADSHEET_ERROR = re.compile(r"#\S+[!?]|#(n/?[adv]|н/д)|#{3,}")
_LIMIT = r"(l?lo[dq]|m?dl|ql|rl|(detection|quantification) limit|limit of detection|detection)"
_BEYOND_LIMIT = re.compile(
    rf"(<|below) ?{_LIMIT}|l?lo[dq]|b\.?d\.?(l\.?)?|bl?o?q|blod|bql|n[./]? ?[dq]\.?|>? ?uloq|"
    r"(not |non-?|un)detect(ed|able)?|undetermined|undet\.?|oor ?[<>]?"
)
_NO_VALUE = re.compile(
    r"[-–—−*?./_…]+|n[./]? ?a\.?|n[./] ?[rmt]\.?|<na>|-?nan|null|missing|no data|k\. ?a\.|"
    r"not (available|applicable|determined|measured|recorded|tested|done)"
)
_BOUND = r"[-+]?\d+([.,]\d+)?"
_RANGE = re.compile(
    rf"([<>]=?|[≤≥]) ?{_BOUND}|{_BOUND} ?(\+|[a-d]|or (more|less|fewer)|(-|–|to) ?{_BOUND})"
)
_NINES = re.compile(r"-9|-?9{2,}(\.9+)?")


def is_mark(text: str) -> bool:
    """Whether a text usually stands for a missing value, when it stands among numbers."""
    text = folded(text)
    return bool(_NO_VALUE.fullmatch(text)) or is_beyond_limit(text) or is_spreadsheet_error(text)


def is_spreadsheet_error(text: str) -> bool:
    return bool(_SPREADSHEET_ERROR.fullmatch(text.lower()))


def is_beyond_limit(text: str) -> bool:
    """Whether a mark may say that the instrument could not measure so little, or so much."""
    return bool(_BEYOND_LIMIT.fullmatch(folded(text)))


def is_range(text: str) -> bool:
    """A state that belongs among numbers, such as 3+, <1, 2-4 or 3a."""
    return bool(_RANGE.fullmatch(folded(text)))


def is_grade(mark: str, texts: Collection[str]) -> bool:
    """Whether a dash or a star is one step of a scale: - beside +, or * beside **."""
    if set(mark) == {"*"}:
        return sum(set(text) == {"*"} for text in texts) > 1
    return set(mark) <= set("-–—−") and any("+" in text for text in texts)


def check_strays(column: Column, values: Floats, options: TableOptions, notes: Notes) -> None:
    """Words that became states among numbers, and are no mark that is known."""
    is_word = np.isnan(values)
    n_cells = int(column.counts()[is_word].sum())
    words = sorted(column.texts[code] for code in np.flatnonzero(is_word).tolist())
    as_rare_as_a_slip = n_cells <= max(1, len(column) / 20) and len(column) > 4
    strays = [word for word in words if n_cells == 1 or not is_range(word)]
    n_numbers = len(values) - len(words)
    if strays and (
        as_rare_as_a_slip or (n_numbers >= min(2, len(strays)) and options.missing != ())
    ):
        notes.warn(
            f"{column.place_of(strays[0])}: {shown(strays[0])} stands among numbers, and is read "
            f"as a state. If it is a slip, correct it. If no value is known for "
            f"{shown_all(strays)}, give {_also_missing(strays, options)}. "
            "Otherwise confirm the states with states (--states)."
        )


def check_nines(column: Column, values: Floats, options: TableOptions, notes: Notes) -> None:
    """A code such as -999 or 99, which lies further from the other numbers than they spread."""
    if options.missing == () or column.declared is not None:
        return
    numbers = values[~np.isnan(values)]
    for extreme in (numbers.min(), numbers.max()) if len(numbers) > 2 else ():
        if not _NINES.fullmatch(code := numeral(float(extreme))):
            continue
        rest = numbers[numbers != extreme]
        if len(rest) and np.abs(rest - extreme).min() > np.ptp(rest) > 0:
            cell = (values == extreme)[column.codes].argmax()
            notes.warn(
                f"{column.place(cell)}: {code} lies far from the other numbers, and is read as a "
                f"value. If it marks a missing one, give {_also_missing([code], options)}; if not, "
                f"{option('missing', [])}."
            )


def _also_missing(texts: list[str], options: TableOptions) -> str:
    return option("missing", [*(options.missing or ()), *texts])
