"""Reading BIF, as bnlearn, pgmpy, pyAgrum and JavaBayes write it."""

import math
import re

import numpy as np

from causal_oed_env.support.arrays import Floats
from causal_oed_env.support.errors import CausalOEDError, unknown
from causal_oed_env.worlds.formats.bif_syntax import Block, blocks, family, labels, unquoted
from causal_oed_env.worlds.formats.outline import (
    Declared,
    Outline,
    listed_numbers,
    node_fault,
    not_a_chance_node,
)
from causal_oed_env.worlds.plain import PlainNetwork, faulty_row

_TYPE = re.compile(r"type\s++discrete\s*+\[\s*+([0-9]{1,9})\s*+\]\s*+\{(.*)\}", re.DOTALL)
_OTHER_TYPE = re.compile(r"type\s++(continuous|decision|utility)\b")
_ENTRY = re.compile(r"(?:(table|default)\b|\((.*)\))(.*)", re.DOTALL)
_RUN_ON = re.compile(r"\d[ \t]*+\n\s*+(?:\(|table\b|default\b)")


def parse_bif(text: str) -> PlainNetwork:
    found = [*blocks(text)]
    for block in found:
        if block.keyword == "network" and any(_TYPE.match(text) for _, text in block.statements):
            raise CausalOEDError(
                f"Line {block.line}: the network's block holds the states of a variable. "
                "Start the file with 'network name { }', and give each variable its own block."
            )
    nodes = [_variable(block) for block in found if block.keyword == "variable"]
    names = {node.name for node in nodes}
    sources = [block for block in found if block.keyword == "probability"]
    families = [_family(block, names) for block in sources]
    outline = Outline(nodes, families)
    tables = {
        name: _table(block, name, outline)
        for block, (_, name, _) in zip(sources, families, strict=True)
    }
    return PlainNetwork(outline.states, outline.parents, tables)


def _variable(block: Block) -> Declared:
    if not (name := unquoted(block.heading)):
        raise CausalOEDError(f"Line {block.line}: the variable has no name. Give it one.")
    line, text = block.statements[-1] if block.statements else (block.line, "")
    if other := _OTHER_TYPE.match(text):
        raise not_a_chance_node(line, name, other[1])
    declared = _TYPE.fullmatch(text)
    if not declared or len(block.statements) > 1:
        problem = "Give it one statement such as 'type discrete [ 2 ] { yes, no };'."
        raise node_fault(line, name, f"{problem} Any other must start with 'property'.")
    count = int(declared[1])
    states = labels(declared[2], count)
    if len(states) != count:
        problem = f"It declares {count} states and lists {len(states)}. Make the two agree."
        raise node_fault(line, name, f"{problem} Quote a state that holds a space or a comma.")
    return Declared(block.line, name, states)


def _family(block: Block, declared: set[str]) -> Declared:
    enclosed = block.heading.startswith("(") and block.heading.endswith(")")
    names = family(block.heading[1:-1], declared) if enclosed else []
    if not names:
        fix = "Write 'probability ( child | parent, parent )'."
        raise node_fault(block.line, block.heading, fix)
    return Declared(block.line, names[0], names[1:])


def _table(block: Block, name: str, outline: Outline) -> Floats:
    shape, states, parents = outline.shapes[name], outline.states[name], outline.parents[name]
    n_rows, arity = math.prod(shape[:-1]), shape[-1]
    # The default entry waits in a row of its own, after the others.
    rows, lines = np.zeros((n_rows + 1, arity)), np.zeros(n_rows + 1, np.int64)
    indices = {each: {state: k for k, state in enumerate(outline.states[each])} for each in parents}
    hint = ""
    for line, text in block.statements:
        try:
            entry = _ENTRY.fullmatch(text)
            if not entry:
                raise CausalOEDError(
                    f"Expected 'table', 'default' or states in parentheses, not {text!r:.60}."
                )
            keyword, given, numbers = entry.groups()
            if keyword == "table":
                # Unlike in a row, the variable's own state varies slowest.
                where: slice | int = slice(n_rows)
                rows[where] = np.reshape(listed_numbers(numbers, states, n_rows), (arity, n_rows)).T
                earlier = lines[where].max()
                hint = " A table lists the first state's probability for all rows, then the next's."
            else:
                where = n_rows if keyword else _row(given, indices)
                rows[where], earlier = listed_numbers(numbers, states), lines[where]
            if earlier:
                raise CausalOEDError(f"Line {earlier} gives these probabilities too. Remove one.")
            lines[where] = line
        except CausalOEDError as error:
            cause = "End each entry with ';'." if _RUN_ON.search(text) else error
            raise node_fault(line, name, cause) from None

    missing = lines == 0
    rows[missing], lines[missing] = rows[-1], lines[-1]
    if (bad := faulty_row(rows[:-1])) is None:
        return rows[:-1].reshape(shape)
    if not lines[bad]:
        problem = f"{outline.row_name(name, bad)} are missing. Add them, or a default entry."
        raise node_fault(block.line, name, problem)
    problem = outline.row_problem(name, bad, rows[bad])
    raise node_fault(lines[bad], name, problem + (hint if parents else ""))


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
