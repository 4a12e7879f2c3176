"""Checking that the rows of a NET table are in Hugin's order, the last parent varying fastest.

Rows in another order still sum to 1. Only their parentheses, or the comments such as `% rain=yes`
that programs put behind them, give them away.
"""

import math
import re
from collections import Counter
from itertools import accumulate
from operator import mul

import numpy as np

from causal_oed_env.support.arrays import Floats
from causal_oed_env.support.errors import warn
from causal_oed_env.worlds.formats.net_syntax import NetBlock
from causal_oed_env.worlds.formats.outline import Outline


def in_checked_order(
    table: Floats, block: NetBlock, name: str, outline: Outline, by_agrum: bool
) -> Floats:
    """The table, with a warning if its block suggests another order of rows."""
    named = _named_rows(block.comments, name, outline)
    is_shuffled = named != sorted(named)
    # aGrUM 0.17 let the first parent vary fastest, but its comments are right.
    if is_shuffled and by_agrum:
        warn(
            f"Line {block.line}: aGrUM wrote the rows of {name!r} in another order than Hugin's, "
            "so they are placed as their comments say. To be sure of the order, save it as BIF."
        )
        return table.reshape(len(named), -1)[np.argsort(named)].reshape(table.shape)
    if is_shuffled or not _grouped_as(block.value("data"), table.shape):
        warn(
            f"Line {block.line}: the {'comments' if is_shuffled else 'parentheses'} in the table "
            f"of {name!r} do not fit its parents, {outline.parents[name]}. The numbers are read "
            "with the last parent varying fastest. Check that the parents and their states are "
            "in the order of the table."
        )
    return table


def _named_rows(comments: list[str], name: str, outline: Outline) -> list[int]:
    """The row that each comment names, or none unless they name every row once."""
    parents, n_rows = outline.parents[name], math.prod(outline.shapes[name][:-1])
    if not parents or len(comments) < n_rows:
        return []
    before_state = re.compile(rf"(?<![^\s,])({'|'.join(map(re.escape, parents))})\s*+=")
    rows = []
    for comment in comments:
        _, *parts = before_state.split(comment)
        given = dict(zip(parts[::2], (part.strip(' \t,"') for part in parts[1::2]), strict=True))
        if all(given.get(parent) in outline.states[parent] for parent in parents):
            row = 0
            for parent in parents:
                row = row * len(states := outline.states[parent]) + states.index(given[parent])
            rows.append(row)
    # Hugin repeats the comments behind its counts of experience.
    return rows[:n_rows] if len(set(rows[:n_rows])) == n_rows else []


def _grouped_as(data: str, shape: tuple[int, ...]) -> bool:
    """Whether the parentheses fit the shape. Fewer or more levels than axes say nothing of it."""
    depth, groups = 0, Counter[int]()
    for mark in re.findall("[()]", data):
        depth += 1 if mark == "(" else -1
        groups[depth] += mark == "("
    counts = [count for _, count in sorted(groups.items()) if count]
    return len(counts) != len(shape) or counts == [*accumulate((1, *shape[:-1]), mul)]
