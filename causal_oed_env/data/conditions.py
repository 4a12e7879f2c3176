"""Which condition, such as a plate, a day or a reagent, each row was gathered under."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from causal_oed_env.support.arrays import Ints, read_only
from causal_oed_env.support.errors import CausalOEDError


class RowLabels(NamedTuple):
    """A text for each row. The empty text is no label."""

    texts: tuple[str, ...]
    codes: Ints  # (N,) indices into `texts`

    @classmethod
    def of(cls, given: object, n_rows: int) -> "RowLabels":
        """From one label for all rows, or one for each."""
        if isinstance(given, str) or not isinstance(given, Iterable):
            return cls((_text(given),), read_only(np.zeros(n_rows, np.int64)))
        index: dict[str, int] = {}
        codes = [index.setdefault(_text(label), len(index)) for label in given]
        if len(codes) != n_rows:
            raise CausalOEDError(
                f"There are {n_rows} rows and {len(codes)} conditions. Give one label for each "
                "row, or one for all."
            )
        return cls(tuple(index), read_only(np.array(codes, np.int64)))

    @classmethod
    def joined(cls, parts: Sequence["RowLabels"]) -> "RowLabels":
        index: dict[str, int] = {}
        codes = [
            np.array([index.setdefault(text, len(index)) for text in texts], np.int64)[own]
            for texts, own in parts
        ]
        return cls(tuple(index), read_only(np.concatenate(codes)))

    def take(self, rows: Ints) -> "RowLabels":
        return RowLabels(self.texts, read_only(self.codes[rows]))


def grouped(
    by_targets: dict[tuple[int, ...], Ints], labels: RowLabels | None, names: Sequence[str]
) -> dict[str, Ints]:
    """The rows of each label and set of targets, under a name, in the order of their first rows."""
    groups: list[tuple[str, tuple[int, ...], Ints]] = []
    for targets, rows in by_targets.items():
        if labels is None:
            groups.append(("", targets, rows))
            continue
        rows = rows[np.argsort(labels.codes[rows], kind="stable")]
        for own in np.split(rows, np.flatnonzero(np.diff(labels.codes[rows])) + 1):
            groups.append((labels.texts[labels.codes[own[0]]], targets, own))
    n_uses = Counter(label for label, _, _ in groups)
    named: dict[str, Ints] = {}
    for label, targets, rows in sorted(groups, key=lambda group: group[2][0]):
        action = f"set {' & '.join(names[node] for node in targets)}" if targets else "observe"
        name = action if not label else label if n_uses[label] == 1 else f"{label}: {action}"
        while name in named:  # a label may read like another condition's name
            name += "'"
        named[name] = rows
    return named


def _text(label: object) -> str:
    is_absent = label is None or (isinstance(label, float) and label != label)
    return "" if is_absent else str(label)
