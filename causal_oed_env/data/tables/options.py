"""What a user can say about a table."""

import os
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from causal_oed_env.data.variables import MAX_STATES
from causal_oed_env.support.checks import whole_number
from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.support.text import printable

_SEPARATORS = {
    **{"comma": ",", "semicolon": ";", "pipe": "|"},
    **{"tab": "\t", "\\t": "\t", "space": " ", "whitespace": " "},
}


@dataclass(frozen=True)
class TableOptions:
    """How to read a table. `Dataset.read` describes each option in full.

    Args:
        target_column: the column that says what was set; False if there is none.
        ignore: columns that are not variables.
        continuous: whether the columns are real numbers or states.
        discretize: the number of quantile bins, for every continuous column or by column.
        states: by column, its states in order, or None for real numbers.
        drop_missing: drop the rows that lack a value.
        missing: the texts that mark a missing value.
        sheet: a workbook's sheet.
        header_row: the row of names, counted from 1.
        separator: what stands between cells.
        decimal: "." or ",".
        encoding: the text's encoding.
        columns: the only columns that are variables.
        condition_column: the columns that give each row's condition.
        targets: what each condition sets; False if names say nothing of that.
        log: take the logarithms of real numbers.

    Raises:
        CausalOEDError: if an option is wrong, or two contradict each other.
    """

    target_column: str | Literal[False] | None = None
    ignore: Sequence[str] = ()
    continuous: bool | None = None
    discretize: int | Mapping[str, int] | None = None
    states: Mapping[str, Sequence[str] | None] | None = None
    drop_missing: bool = False
    missing: Sequence[str] | None = None
    sheet: str | int | None = None
    header_row: int | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    columns: Sequence[str] | None = None
    condition_column: str | Sequence[str] | None = None
    targets: Any = None
    log: bool = False

    def __post_init__(self) -> None:
        for name, tidy in (
            ("target_column", lambda given: given if given is False else str(given)),
            ("ignore", _texts),
            ("columns", _texts),
            ("condition_column", _texts),
            ("targets", _targets),
            ("missing", _texts),
            ("discretize", _bins),
            ("states", _states),
            ("header_row", lambda given: whole_number("header_row", given, 1)),
            ("separator", _separator),
        ):
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, tidy(given))
        if self.decimal not in (None, ".", ","):
            raise CausalOEDError(f"decimal must be '.' or ',', not {self.decimal!r}.")
        for name in ("drop_missing", "log"):
            if (given := getattr(self, name)) not in (True, False):
                raise CausalOEDError(f"{name} must be True or False, not {given!r}.")
        if self.columns == ():
            raise CausalOEDError("columns is empty. List the variables, or leave the option out.")
        if self.continuous is not None:
            if self.continuous not in (True, False):
                raise CausalOEDError(f"continuous must be True or False, not {self.continuous!r}.")
            object.__setattr__(self, "continuous", bool(self.continuous))
        if self.continuous and self.discretize:
            raise CausalOEDError(
                f"{option('continuous', True)} reads real numbers, but discretize makes "
                "categories. Keep one or the other."
            )


def option(name: str, value: object) -> str:
    """An option as it is written in Python and in a command: `ignore=['id'] (--ignore id)`."""
    match value:
        case True:
            word = None
        case False if name in ("target_column", "targets"):
            word = "none"
        case False:
            return f"{name}=False (--no-{name})"
        case list():
            word = ",".join(f'"{each}"' if "," in each else each for each in value)
        case dict():
            ((column, setting),) = value.items()
            setting = [] if setting is None else setting
            word = f"{column}={','.join(setting) if isinstance(setting, list) else setting}"
        case _:
            word = str(value)
    argument = "" if word is None else f" {shlex.quote(printable(word))}"
    return f"{name}={value!r} (--{name.replace('_', '-')}{argument})"


def _texts(given: object) -> tuple[str, ...]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return tuple(map(str, given)) if several else (str(given),)  # type: ignore[call-overload]


def _targets(given: object) -> object:
    if isinstance(given, str | os.PathLike):
        is_none = str(given).lower() == "none"
        return False if is_none else Path(os.path.expanduser(given))  # noqa: PTH111 (it never raises)
    if given is not False and not hasattr(given, "items"):
        raise CausalOEDError(
            "targets must be a path, a DataFrame, or a dict such as {'u0126': 'Mek', 'dmso': "
            f"None}}, not {given!r:.60}."
        )
    return given


def _bins(given: object) -> int | dict[str, int]:
    def checked(bins: object) -> int:
        return whole_number("The number of bins in discretize", bins, 2, MAX_STATES)

    if isinstance(given, Mapping):
        return {str(column): checked(bins) for column, bins in given.items()}
    return checked(given)


def _states(given: object) -> dict[str, tuple[str, ...]]:
    if not isinstance(given, Mapping) or any(
        isinstance(each, str) or not isinstance(each, Iterable | None) for each in given.values()
    ):
        example = option("states", {"dose": ["low", "high"]})
        raise CausalOEDError(f"states must give each column a list, as in {example}.")
    return {str(column): () if each is None else _texts(each) for column, each in given.items()}


def _separator(given: object) -> str:
    mark = _SEPARATORS.get(str(given).lower(), str(given))
    if len(mark) != 1 or mark in '"\r\n\0':
        raise CausalOEDError(
            f"separator must be one character, 'tab' or 'whitespace', not {given!r}."
        )
    return mark
