"""Saving tables, and comparing what is read from them."""

import csv
import io
import warnings

import numpy as np
import openpyxl
from typer.testing import CliRunner

from agents.cli import app
from causal_oed_env import CausalOEDWarning, Dataset

ROWS = [
    ["Raf", "Größe", "p38 MAPK", "target"],
    ["1", "low", "0.5", "none"],
    ["2", "high", "1.5", "none"],
    ["10", "None", "0.5", "Raf"],
    ["1", "low", "1.5", "Größe"],
    ["2", "very high", "0.5", "p38 MAPK"],
    ["10", "high", "1.5", "Raf;Größe"],
    ["1", "None", "1.5", "none"],
    ["2", "very high", "0.5", "Raf"],
]
EXPECTED = (
    ("Raf", "Größe", "p38 MAPK"),
    (("1", "2", "10"), ("high", "low", "None", "very high"), ("0.5", "1.5")),
    [[0, 1, 0], [1, 0, 1], [2, 2, 0], [0, 1, 1], [1, 3, 0], [2, 0, 1], [0, 2, 1], [1, 3, 0]],
    [[], [], [0], [1], [2], [0, 1], [], [0]],
)


def text_of(rows, separator=",", line_end="\n", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=line_end, quoting=quoting).writerows(rows)
    return text.getvalue()


def workbook_of(edit=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def saved(folder, content):
    path = folder / "table"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def quietly(source, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CausalOEDWarning)
        return Dataset.read(source, **options)


def targets(data):
    return [row.nonzero()[0].tolist() for row in data.intervened]


def summary(data):
    return data.names, data.states, data.values.tolist(), targets(data)


def table_of(**columns):
    """The rows of a table with these columns, in which nothing was set unless a target is given."""
    n_rows = len(next(iter(columns.values())))
    columns.setdefault("target", ["none"] * n_rows)
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def read_rows(folder, rows, **options):
    return Dataset.read(saved(folder, text_of(rows)), **options)


def run(*words):
    return CliRunner().invoke(app, [*map(str, words)], catch_exceptions=False)


def conditions(data):
    """By each condition's name, the variables that it sets."""
    return {
        name: [data.names[node] for node in data.intervened[rows[0]].nonzero()[0]]
        for name, rows in data.rows_by_condition().items()
    }


def measurements(names, n_rows=12, seed=0):
    """A header above rows of positive numbers."""
    return [list(names), *np.random.default_rng(seed).uniform(1, 9, (n_rows, len(names))).tolist()]


def filled(folder, files):
    """Save rows, text or bytes under each name."""
    for name, content in files.items():
        content = text_of(content) if isinstance(content, list) else content
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder
