"""The ways in which rows' conditions differ: by file, by a column of labels, or by a reagent."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from causal_oed_env.data.conditions import RowLabels
from causal_oed_env.data.tables.cells.column_names import WRITTEN_CONDITIONS
from causal_oed_env.data.tables.cells.grid import Column
from causal_oed_env.data.tables.cells.numerals import flag_of, number, numeral
from causal_oed_env.data.tables.cells.spelling import counted, folded, shown, shown_all
from causal_oed_env.data.tables.folders.listing import TableFile, have_unnamed_folders
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.data.tables.settings.label_words import read_labels
from causal_oed_env.support.arrays import Ints, read_only
from causal_oed_env.support.errors import CausalOEDError


class Origin(Enum):
    FILES = auto()
    LABELS = auto()
    REAGENT = auto()


@dataclass(frozen=True, eq=False)
class Factor:
    """Row i has `labels[codes[i]]`. The empty label is none, or a reagent that was not given."""

    origin: Origin
    name: str  # of its column
    labels: Sequence[str]
    codes: Ints
    spellings: Sequence[Sequence[str]]  # of each label, as a table of targets may list it
    wordings: Sequence[str] = ()  # what to search for targets, if not the labels


def file_factor(files: Sequence[TableFile], codes: Ints, names: Collection[str]) -> Factor:
    """Raf_ko/rep1 and control/rep2 differ without their folders, but mean nothing so."""
    labels, wordings = [file.label for file in files], [file.stem for file in files]
    if have_unnamed_folders(files):
        readings = filter(None, read_labels([file.folder for file in files], names))
        if any(each.targets or each.is_ambiguous for each in readings):
            labels = [f"{file.folder}/{file.label}" for file in files]
            wordings = [f"{file.folder}/{file.stem}" for file in files]
    spellings = [(*file.spellings, label) for label, file in zip(labels, files, strict=True)]
    return Factor(Origin.FILES, "", labels, codes, spellings, wordings)


def holds_flags(column: Column) -> bool:
    return not len(column.packed) and all(
        flag_of(text) is not None for text in column.texts if text
    )


def label_factor(column: Column, notes: Notes) -> Factor:
    """1 and 1.0 are one label, and so are those that differ only in letter case."""
    texts = column.unpacked().texts
    if column.name == WRITTEN_CONDITIONS:
        return Factor(Origin.LABELS, column.name, texts, column.codes, [[text] for text in texts])
    spellings: dict[str, list[str]] = {}
    for text in sorted(set(texts), key=lambda text: (len(text), text)):
        spellings.setdefault(_plain(text), []).append(text)
    for alike in (each for each in spellings.values() if len(each) > 1):
        notes.warn(f"In column {shown(column.name)}, {shown_all(alike)} are one condition.")
    if (empty := ~column.filled()).any():
        notes.warn(
            f"{column.place(empty.argmax())}: the condition is empty, in all in "
            f"{counted(int(empty.sum()), 'row')}. They count as one condition of their own. If a "
            "label also holds for the rows below it, write it in each."
        )
    if len(spellings) > max(10, len(column) / 2):
        notes.warn(
            f"Column {shown(column.name)} gives {len(spellings):,} conditions to "
            f"{counted(len(column), 'row')}. If it only labels the rows, leave it out with ignore "
            "(--ignore) instead."
        )
    code_of = {key: code for code, key in enumerate(spellings)}
    codes = np.array([code_of[_plain(text)] for text in texts], np.int64)[column.codes]
    labels = [each[0] for each in spellings.values()]
    keys = [[*each, key] for key, each in spellings.items()]
    return Factor(Origin.LABELS, column.name, labels, codes, keys)


def reagent_factor(column: Column) -> Factor:
    """A column of 0 and 1, or of doses. Each dose is a condition."""
    labels = []
    for text in column.unpacked().texts:
        dose = number(text) if (flag := flag_of(text)) is None else float(flag)
        if not dose >= 0:
            raise CausalOEDError(
                f"{column.place_of(text)}: {shown(text)} does not say whether the reagent was "
                "given. Write 1 or its dose if it was, and 0 if not."
            )
        labels.append({0: "", 1: column.name}.get(dose, f"{column.name} {numeral(dose)}"))  # type: ignore[call-overload]
    distinct, codes = np.unique(labels, return_inverse=True)
    spellings = [[label, column.name] for label in distinct.tolist()]
    return Factor(Origin.REAGENT, column.name, distinct.tolist(), codes[column.codes], spellings)


def combined_labels(factors: Sequence[Factor]) -> RowLabels:
    """Rows share a label if they agree in every factor."""
    codes = np.zeros(len(factors[0].codes), np.int64)
    for factor in factors:
        combined = codes * len(factor.labels) + factor.codes
        _, first_rows, codes = np.unique(combined, return_index=True, return_inverse=True)
    texts: dict[str, None] = {}
    for row in first_rows.tolist():
        text = _label_of(row, factors)
        while text in texts:  # labels may hold the marks that join them
            text += "'"
        texts[text] = None
    return RowLabels(tuple(texts), read_only(codes))


def tell_of_factors(factors: Sequence[Factor], labels: RowLabels, notes: Notes) -> None:
    def columns(origin: Origin) -> list[str]:
        return [factor.name for factor in factors if factor.origin is origin]

    ways = ["file"] * len(columns(Origin.FILES))
    ways += [f"label in {shown(name)}" for name in columns(Origin.LABELS)]
    if reagents := columns(Origin.REAGENT):
        ways.append(f"reagents among {shown_all(reagents, 40)}")
    notes.add(
        f"The rows fall into {counted(len(np.unique(labels.codes)), 'condition')}. Rows share one "
        f"if they have the same {' and the same '.join(ways)}."
    )


def _label_of(row: int, factors: Sequence[Factor]) -> str:
    words, reagents = [], []
    for factor in factors:
        if not (label := factor.labels[factor.codes[row]]):
            continue
        if factor.origin is Origin.REAGENT:
            reagents.append(label)
        elif factor.origin is Origin.LABELS and len(factors) > 1 and not np.isnan(number(label)):
            words.append(f"{factor.name} {label}")
        else:
            words.append(label)
    return ", ".join(filter(None, [*words, "+".join(reagents)]))


def _plain(label: str) -> str:
    """Other fractions stay as written, since plate 1.10 is not plate 1.1."""
    whole, _, zeros = label.replace(",", ".").partition(".")
    return whole if whole.isdecimal() and zeros in ("0", "00") else folded(label)
