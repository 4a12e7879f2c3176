"""What a user can say about a table."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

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
        states: by column, its states in order.
        drop_missing: drop the rows that lack a value.
        missing: the texts that mark a missing value.
        sheet: a workbook's sheet.
        header_row: the row of names, counted from 1.
        separator: what stands between cells.
        decimal: "." or ",".
        encoding: the text's encoding.

    Raises:
        CausalOEDError: if an option is wrong, or two contradict each other.
    """

    target_column: str | Literal[False] | None = None
    ignore: Sequence[str] = ()
    continuous: bool | None = None
    discretize: int | Mapping[str, int] | None = None
    states: Mapping[str, Sequence[str]] | None = None
    drop_missing: bool = False
    missing: Sequence[str] | None = None
    sheet: str | int | None = None
    header_row: int | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        for name, tidy in (
            ("target_column", lambda given: given if given is False else str(given)),
            ("ignore", _texts),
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
        if self.drop_missing not in (True, False):
            raise CausalOEDError(f"drop_missing must be True or False, not {self.drop_missing!r}.")
        if self.continuous is not None:
            if self.continuous not in (True, False):
                raise CausalOEDError(f"continuous must be True or False, not {self.continuous!r}.")
            object.__setattr__(self, "continuous", bool(self.continuous))
        if self.continuous and (self.discretize or self.states):
            raise CausalOEDError(
                f"{option('continuous', True)} reads real numbers, but discretize and states make "
                "categories. Keep one or the other."
            )


def option(name: str, value: object) -> str:
    """An option as it is written in Python and in a command: `ignore=['id'] (--ignore id)`."""
    match value:
        case True:
            word = None
        case False if name == "target_column":
            word = "none"
        case False:
            return f"{name}=False (--no-{name})"
        case list():
            word = ",".join(value)
        case dict():
            ((column, setting),) = value.items()
            word = f"{column}={','.join(setting) if isinstance(setting, list) else setting}"
        case _:
            word = str(value)
    argument = "" if word is None else f" {shlex.quote(printable(word))}"
    return f"{name}={value!r} (--{name.replace('_', '-')}{argument})"


def _texts(given: object) -> tuple[str, ...]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return tuple(map(str, given)) if several else (str(given),)  # type: ignore[call-overload]


def _bins(given: object) -> int | dict[str, int]:
    def checked(bins: object) -> int:
        return whole_number("The number of bins in discretize", bins, 2, MAX_STATES)

    if isinstance(given, Mapping):
        return {str(column): checked(bins) for column, bins in given.items()}
    return checked(given)


def _states(given: object) -> dict[str, tuple[str, ...]]:
    if not isinstance(given, Mapping) or any(
        isinstance(states, str) or not isinstance(states, Iterable) for states in given.values()
    ):
        example = option("states", {"dose": ["low", "high"]})
        raise CausalOEDError(f"states must give each column a list, as in {example}.")
    return {str(column): _texts(states) for column, states in given.items()}


def _separator(given: object) -> str:
    mark = _SEPARATORS.get(str(given).lower(), str(given))
    if len(mark) != 1 or mark in '"\r\n\0':
        raise CausalOEDError(
            f"separator must be one character, 'tab' or 'whitespace', not {given!r}."
        )
    return mark
