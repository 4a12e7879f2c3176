"""Reading Hugin's NET, as Hugin, SamIam, GeNIe, UnBBayes, bnlearn, pgmpy and pyAgrum write it.

pyAgrum's reader is not used: it takes only identifiers as names, no class and no node of one
state, and keeps 7 digits of a number.
"""

import re
from collections import Counter
from itertools import accumulate, pairwise
from operator import mul

from causal_oed_env.support.arrays import Floats
from causal_oed_env.support.errors import CausalOEDError, warn
from causal_oed_env.worlds.formats.net_syntax import (
    NetBlock,
    NetNames,
    net_blocks,
    net_items,
    net_name,
)
from causal_oed_env.worlds.formats.outline import (
    Declared,
    Outline,
    at_node,
    node_fault,
    not_a_chance_node,
)
from causal_oed_env.worlds.plain import PlainNetwork

_FAMILY = re.compile(r'\(((?:[^|"]++|"[^"]*+")*+)\|?(.*)', re.DOTALL)


def parse_net(text: str) -> PlainNetwork:
    found = []
    for block in net_blocks(text):
        if block.keyword not in ("net", "class", "node", "potential"):
            name = net_name(block.heading.partition(":")[0].strip())
            raise not_a_chance_node(block.line, name, block.keyword)
        found.append(block)
    for block in [each for each in found if each.keyword == "class"][1:]:
        raise CausalOEDError(
            f"Line {block.line}: {block.heading!r:.60} is a second class, and each class is a "
            "network. Give a file with one."
        )
    nodes = [_node(block) for block in found if block.keyword == "node"]
    names = NetNames(node.name for node in nodes)
    sources = [block for block in found if block.keyword == "potential"]
    families = [_family(block, names) for block in sources]
    outline, tables, modelled = Outline(nodes, families), {}, []
    for block, (line, name, _) in zip(sources, families, strict=True):
        with at_node(line, name):
            tables[name] = _table(block, name, outline)
            if net_items(block.value("model_data")):
                modelled.append(name)
    if modelled:
        warn(
            f"The expressions (model_data) of {', '.join(map(repr, modelled)):.200} are not "
            "evaluated: the tables saved with them are read. If the expressions have changed "
            "since, compile the network in Hugin and save it again."
        )
    return PlainNetwork(outline.states, outline.parents, tables)


def _node(block: NetBlock) -> Declared:
    if not (name := net_name(block.heading)):
        raise CausalOEDError(f"Line {block.line}: the node has no name. Give it one.")
    with at_node(block.line, name):
        states = net_items(block.value("states"))
        if not any(states):  # Hugin needs no labels for numbers, intervals and truth values
            values = net_items(block.value("state_values"))
            match block.value("subtype").strip():
                case "number":
                    states = values
                case "interval":
                    states = [f"{low} - {high}" for low, high in pairwise(values)]
                case "boolean":
                    states = ["false", "true"]
    return Declared(block.line, name, states)


def _family(block: NetBlock, names: NetNames) -> Declared:
    found = _FAMILY.fullmatch(block.heading[:-1]) if block.heading.endswith(")") else None
    if not found or not (name := net_name(found[1].strip())):
        raise node_fault(block.line, block.heading, "Write 'potential (child | parent parent)'.")
    with at_node(block.line, name):
        members = net_items(found[1])
        if name not in names and len(members) > 1 and all(each in names for each in members):
            raise CausalOEDError(
                "The potential is for several nodes at once. Give each its own, "
                "as in 'potential (child | parent parent)'."
            )
        return Declared(block.line, name, names.split(found[2]))


def _table(block: NetBlock, name: str, outline: Outline) -> Floats:
    data, shape = block.value("data"), outline.shapes[name]
    if not data and net_items(block.value("model_data")):
        raise CausalOEDError(
            "It has an expression (model_data), such as a noisy-OR, and no table. "
            "Compile the network in Hugin, and save it with its tables."
        )
    table = outline.table(name, data)
    if not _grouped_as(data, shape):
        warn(
            f"Line {block.line}: the parentheses in the table of {name!r} do not fit its parents, "
            f"{outline.parents[name]}. The numbers are read with the last parent varying fastest. "
            "Check that the parents are in the order of the table."
        )
    return table


def _grouped_as(data: str, shape: tuple[int, ...]) -> bool:
    """Whether the parentheses fit the shape. Fewer or more levels than axes say nothing of it."""
    depth, groups = 0, Counter[int]()
    for mark in re.findall("[()]", data):
        depth += 1 if mark == "(" else -1
        groups[depth] += mark == "("
    counts = [count for _, count in sorted(groups.items()) if count]
    return len(counts) != len(shape) or counts == [*accumulate((1, *shape[:-1]), mul)]
