"""From separated text to a grid of cells."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice, repeat
from statistics import mode

import numpy as np

from causal_oed_env.data.tables.cells.coding import Coder
from causal_oed_env.data.tables.cells.column_names import is_target_name
from causal_oed_env.data.tables.cells.grid import Grid, trimmed
from causal_oed_env.data.tables.cells.spelling import counted, is_comment
from causal_oed_env.data.tables.formats.header import SEARCHED_ROWS, looks_like_names
from causal_oed_env.data.tables.limits import MAX_COLUMNS, require_shape
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.support.errors import CausalOEDError

_WHITESPACE = " "  # stands for any run of spaces and tabs
_SEPARATORS = ("\t", ";", ",", "|", _WHITESPACE)
_EXCEL_HINT = re.compile(rb'"?sep=([^\n"])"?[,;\t ]*(?=\n)', re.IGNORECASE)
_BLOCK = 2**19  # bytes that are parsed at a time, so that few cells are text at once
_END = "\0"  # a last line, which an open quote would swallow


def text_grid(content: bytes, separator: str | None, notes: Notes) -> Grid:
    """`content` is UTF-8, and its lines end in a line feed."""
    if hint := _EXCEL_HINT.match(content):
        separator, content = separator or hint[1].decode(), content[hint.end() :]
    require_shape(content.count(b"\n"), 1)
    head = [line[: 2**16] for line in islice(filter(str.strip, _lines(content)), 200)]
    sample = [line for line in head if not is_comment(line)]
    separator = separator or max(_SEPARATORS, key=lambda mark: _merit(sample, mark))
    if separator == _WHITESPACE:
        content = content.replace(b"\t", b" ").replace("\xa0".encode(), b" ")
    grid = _regular_grid(content, separator)
    if grid is None:
        grid = Grid.from_rows(_in_one_style(_rows(content, separator), separator, notes))
    return replace(grid, decimal="," if separator == ";" else None)


def _lines(content: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="\n")


def _split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == _WHITESPACE:
        lines = (line.replace("\t", " ").replace("\xa0", " ").strip(" \n") + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _merit(sample: list[str], separator: str) -> tuple[float, ...]:
    """A good separator gives a row of names above rows of about its width."""
    try:
        rows = list(_split(sample, separator))
    except csv.Error:
        return ()
    widths = [len(row) for row in rows]
    usual = mode([width for width in widths if width > 1] or [0])
    fits = [width > 1 and abs(width - usual) <= 1 for width in widths]
    if not any(fits):
        return ()
    headers = [
        row
        for index, row in enumerate(rows[: min(SEARCHED_ROWS, max(1, len(rows) - 1))])
        if all(fits[index : index + 2])
        and looks_like_names(row, rows[index + 1 :])
        and sum(cell[:1].isdigit() for cell in row) < len(row) / 2  # split at decimal commas
    ]
    share = float(np.mean(fits[fits.index(True) :]))
    return (
        sum(fits) > len(fits) / 5,
        any(is_target_name(cell) for row in headers for cell in row),
        bool(headers),
        share > 0.5,
        share > 0.9,
        separator != _WHITESPACE,  # names and states often hold spaces
        usual,
    )


def _regular_grid(content: bytes, separator: str) -> Grid | None:
    """The quick way, for a file with as many cells in every line."""
    mark = separator.encode()
    width = io.BytesIO(content).readline().count(mark) + 1
    if len(mark) > 1 or not 1 < width <= MAX_COLUMNS:
        return None
    coders, n_rows, stream = [Coder() for _ in range(width)], 0, io.BytesIO(content)
    while block := stream.read(_BLOCK) + stream.readline():
        if (columns := _regular_columns(block, separator, width)) is None:
            return None
        n_rows += len(columns[0])
        require_shape(n_rows, width)
        for coder, cells in zip(coders, columns, strict=True):
            coder.add(cells)
    return Grid.from_coders(coders, np.full(n_rows, width, np.int32))


def _regular_columns(block: bytes, separator: str, width: int) -> list[list[str]] | None:
    lines = block.decode().removesuffix("\n").split("\n")
    if set(map(str.count, lines, repeat(separator))) != {width - 1}:
        return None
    joined = separator.join(lines)
    padded = " " in joined and (joined[0] == " " or f"{separator} " in joined)
    if not padded and '"' not in joined:
        cells = joined.split(separator)
        return [cells[start::width] for start in range(width)]
    import pandas as pd

    try:
        frame = pd.read_csv(
            io.BytesIO(block),
            sep=separator,
            header=None,
            dtype=object,
            na_filter=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        )
    except (pd.errors.ParserError, pd.errors.EmptyDataError):
        return None
    return frame.to_numpy().T.tolist() if frame.shape == (len(lines), width) else None


def _rows(content: bytes, separator: str) -> Iterator[list[str]]:
    number = 0
    try:
        for number, row in enumerate(_split(chain(_lines(content), [_END]), separator), 1):
            if row == [_END]:
                return
            if row and _END in row[-1]:
                number -= 1
                break
            yield row if len(row) <= MAX_COLUMNS else trimmed(row)
    except csv.Error:  # a cell of over 128 KiB
        pass
    raise CausalOEDError(
        f'Row {number + 1} has a quote (") that is never closed, or a cell that is far too long. '
        "Close the quote or remove it."
    )


def _in_one_style(rows: Iterable[list[str]], separator: str, notes: Notes) -> Iterator[list[str]]:
    """Split again the rows that were appended with another separator."""
    width, n_split, restyled = 0, 0, []
    for number, row in enumerate(rows, 1):
        if len(row) > 1 and not (separator == _WHITESPACE and row[0].endswith((",", ";"))):
            width, n_split = len(row), n_split + 1
        elif n_split > 1 and (line := " ".join(row)) and not line.startswith("#"):
            for other in _SEPARATORS:
                cells = next(_split([line[: 2**16].replace("\n", " ")], other))
                if len(cells) > 1 and abs(len(cells) - width) <= 1:
                    row = cells
                    restyled.append(number)
                    break
        yield row
    if restyled:
        notes.warn(
            f"Another separator is used in {counted(len(restyled), 'row')}, from row "
            f"{restyled[0]} on. They are read with the rest; delete any that are not data."
        )
