"""Reading BIF, as bnlearn, pgmpy, pyAgrum and JavaBayes write it."""

import math
import re
from graphlib import CycleError, TopologicalSorter

import numpy as np

from causal_oed_env.data.variables import Variables
from causal_oed_env.support.arrays import Floats
from causal_oed_env.support.errors import CausalOEDError, unknown
from causal_oed_env.worlds.formats.bif_syntax import Block, blocks, family, labels, unquoted
from causal_oed_env.worlds.plain import (
    Labels,
    PlainNetwork,
    check_parents,
    faulty_row,
    table_shapes,
)

_TYPE = re.compile(r"type\s++discrete\s*+\[\s*+([0-9]{1,9})\s*+\]\s*+\{(.*)\}", re.DOTALL)
_ENTRY = re.compile(r"(?:(table|default)\b|\((.*)\))(.*)", re.DOTALL)


def parse_bif(text: str) -> PlainNetwork:
    """The network in `text`. An error names the line and the variable."""
    found = [*blocks(text)]
    states: dict[str, list[str]] = {}
    lines: dict[str, int] = {}
    for block in (each for each in found if each.keyword == "variable"):
        name = unquoted(block.heading)
        if name in states:
            raise _fault(block.line, name, f"Line {lines[name]} declares it too. Rename one.")
        states[name], lines[name] = _states(block, name), block.line

    parents, sources = {}, dict[str, Block]()
    for block in (each for each in found if each.keyword == "probability"):
        name, *members = _family(block, states)
        if name in sources:
            problem = f"Line {sources[name].line} gives its probabilities too. Remove one block."
            raise _fault(block.line, name, problem)
        parents[name], sources[name] = members, block
    for name in states:
        if name not in sources:
            raise _fault(lines[name], name, "It has no probability block. Add one.")

    shapes = table_shapes(states, parents)
    try:
        TopologicalSorter(parents).prepare()
    except CycleError as error:
        cycle = error.args[1]
        problem = f"The graph has a cycle: {' -> '.join(map(repr, cycle))}. Remove an edge."
        raise _fault(sources[cycle[0]].line, cycle[0], problem) from None
    tables = {
        name: _table(sources[name], name, shape, {each: states[each] for each in parents[name]})
        for name, shape in shapes.items()
    }
    return PlainNetwork(states, parents, tables)


def _fault(line: int, name: str, problem: object) -> CausalOEDError:
    return CausalOEDError(f"Line {line}, variable {name!r:.80}: {problem}")


def _states(block: Block, name: str) -> list[str]:
    if not name:
        raise CausalOEDError(f"Line {block.line}: the variable has no name. Give it one.")
    line, text = block.statements[-1] if block.statements else (block.line, "")
    declared = _TYPE.fullmatch(text)
    if not declared or len(block.statements) > 1:
        problem = "Give it one statement such as 'type discrete [ 2 ] { yes, no };'."
        raise _fault(line, name, f"{problem} Any other must start with 'property'.")
    count = int(declared[1])
    states = labels(declared[2], count)
    if len(states) != count:
        problem = f"It declares {count} states and lists {len(states)}. Make the two agree."
        raise _fault(line, name, f"{problem} Quote a state that holds a space or a comma.")
    try:
        Variables.of([name], [states])
    except CausalOEDError as error:
        raise _fault(line, name, error) from None
    return states


def _family(block: Block, states: Labels) -> list[str]:
    """The variable of a probability block, then its parents."""
    enclosed = block.heading.startswith("(") and block.heading.endswith(")")
    names = family(block.heading[1:-1], states) if enclosed else []
    if not names:
        raise _fault(block.line, block.heading, "Write 'probability ( child | parent, parent )'.")
    try:
        for name in names:
            if name not in states:
                raise unknown("variable", name[:80], states)
        check_parents(names[0], names[1:])
    except CausalOEDError as error:
        raise _fault(block.line, names[0], error) from None
    return names


def _table(block: Block, name: str, shape: tuple[int, ...], parents: Labels) -> Floats:
    n_rows, arity = math.prod(shape[:-1]), shape[-1]
    # The default entry waits in a row of its own, after the others.
    rows, lines = np.zeros((n_rows + 1, arity)), np.zeros(n_rows + 1, np.int64)
    indices = {each: {state: k for k, state in enumerate(parents[each])} for each in parents}
    hint = ""
    for line, text in block.statements:
        try:
            entry = _ENTRY.fullmatch(text)
            if not entry:
                raise CausalOEDError(
                    f"Expected 'table', 'default' or states in parentheses, not {text!r:.60}."
                )
            keyword, states, numbers = entry.groups()
            if keyword == "table":
                # Unlike in a row, the variable's own state varies slowest.
                where: slice | int = slice(n_rows)
                rows[where] = np.reshape(_numbers(numbers, n_rows * arity), (arity, n_rows)).T
                earlier = lines[where].max()
                hint = " A table lists the first state's probability for all rows, then the next's."
            else:
                where = n_rows if keyword else _row(states, indices)
                rows[where], earlier = _numbers(numbers, arity), lines[where]
            if earlier:
                raise CausalOEDError(f"Line {earlier} gives these probabilities too. Remove one.")
            lines[where] = line
        except CausalOEDError as error:
            raise _fault(line, name, error) from None

    missing = lines == 0
    rows[missing], lines[missing] = rows[-1], lines[-1]
    if (bad := faulty_row(rows[:-1])) is None:
        return rows[:-1].reshape(shape)
    cell = zip(parents.items(), np.unravel_index(bad, shape[:-1]), strict=True)
    given = ", ".join(f"{parent!r} = {states[int(k)]!r}" for (parent, states), k in cell)
    subject = f"The probabilities for {given}" if parents else "The probabilities"
    if not lines[bad]:
        raise _fault(block.line, name, f"{subject} are missing. Add them, or a default entry.")
    problem = f"{subject} are {rows[bad].tolist()}. Give numbers of at least 0 that sum to 1."
    raise _fault(lines[bad], name, problem + (hint if parents else ""))


def _row(text: str, indices: dict[str, dict[str, int]]) -> int:
    """The row for the parents' states in `text`, the last parent varying fastest."""
    states = labels(text, len(indices))
    if len(states) != len(indices):
        raise CausalOEDError(f"Give one state for each parent in {[*indices]}, not {text!r:.60}.")
    row = 0
    for state, (parent, known) in zip(states, indices.items(), strict=True):
        if state not in known:
            raise unknown(f"state of {parent!r}:", state[:80], known)
        row = row * len(known) + known[state]
    return row


def _numbers(text: str, count: int) -> list[float]:
    words = text.replace(",", " ").split()
    if len(words) != count:
        raise CausalOEDError(
            f"Expected {count} probabilities, not {len(words)}. "
            "Write them with decimal points, and end each entry with ';'."
        )
    try:
        return [*map(float, words)]
    except ValueError as error:
        raise CausalOEDError(f"Give numbers such as 0.25: {error!s:.80}.") from None
