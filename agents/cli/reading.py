"""The options that say how to read a table, for every command that takes one."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from agents.cli.options import split_names, split_pair


def _table_options(
    target_column: Annotated[str | None, Option(help="The column that says what was set.")] = None,
    condition_column: Annotated[
        list[str] | None, Option(help="Columns that give conditions: labels, or 0/1 for reagents.")
    ] = None,
    targets: Annotated[
        Path | None, Option(help="A table of condition and target, or none. By default by name.")
    ] = None,
    columns: Annotated[list[str] | None, Option(help="The only columns to keep.")] = None,
    ignore: Annotated[list[str] | None, Option(help="Columns to leave out.")] = None,
    log: Annotated[bool, Option("--log", help="Take logarithms of the real numbers.")] = False,
    continuous: Annotated[
        bool | None,
        Option("--continuous/--no-continuous", help="Real numbers, or states. Found by default."),
    ] = None,
    discretize: Annotated[
        list[str] | None,
        Option(metavar="BINS", help="Cut continuous columns at quantiles: 3, or COLUMN=3."),
    ] = None,
    states: Annotated[
        list[str] | None,
        Option(metavar="COLUMN=a,b,c", help="A column's states. COLUMN= is for real numbers."),
    ] = None,
    drop_missing: Annotated[bool, Option("--drop-missing", help="Drop rows with gaps.")] = False,
    sheet: Annotated[str | None, Option(help="The sheet of a workbook.")] = None,
    header_row: Annotated[int | None, Option(help="The row of names, counted from 1.")] = None,
    missing: Annotated[list[str] | None, Option(help="Texts that mark a missing value.")] = None,
    decimal: Annotated[str | None, Option(help="The decimal mark, where it is unclear.")] = None,
    separator: Annotated[str | None, Option(help="What separates cells. Found by default.")] = None,
    encoding: Annotated[str | None, Option(help="The file's encoding. Found by default.")] = None,
) -> dict[str, Any]:
    """The arguments of `Dataset.read` that were given."""
    declared = [split_pair(pair, "--states") for pair in states or ()]
    given = {
        "target_column": target_column,
        "condition_column": split_names(*condition_column) if condition_column else None,
        "targets": targets,
        "columns": split_names(*columns) if columns else None,
        "ignore": split_names(*ignore) if ignore else None,
        "log": log or None,
        "continuous": continuous,
        "discretize": _bins(split_names(*discretize)) if discretize else None,
        "states": {column: split_names(labels) for column, labels in declared} or None,
        "drop_missing": drop_missing or None,
        "sheet": sheet,
        "header_row": header_row,
        "missing": split_names(*missing) if missing else None,
        "decimal": decimal,
        "separator": separator,
        "encoding": encoding,
    }
    return {name: value for name, value in given.items() if value is not None}


def _bins(entries: list[str]) -> Any:
    if len(entries) == 1 and entries[0].isdecimal():
        return int(entries[0])
    pairs = [split_pair(entry, "--discretize") for entry in entries]
    return {column: int(bins) if bins.isdecimal() else bins for column, bins in pairs}


def reads_tables(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the table options. They reach it together, as its argument `reading`."""
    options = inspect.signature(_table_options).parameters
    own = [
        each for each in inspect.signature(command).parameters.values() if each.name != "reading"
    ]

    @functools.wraps(command)
    def with_options(**arguments: Any) -> None:
        reading = _table_options(**{name: arguments.pop(name) for name in options})
        command(**arguments, reading=reading)

    with_options.__signature__ = inspect.Signature([*own, *options.values()])  # type: ignore[attr-defined]
    with_options.__annotations__ = {
        each.name: each.annotation for each in [*own, *options.values()]
    }
    return with_options
