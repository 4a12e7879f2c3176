"""Reading Hugin's NET, as Hugin, SamIam, GeNIe, UnBBayes, bnlearn, pgmpy and pyAgrum write it.

pyAgrum's reader is not used: it takes only identifiers as names, no class and no node of one
state, and keeps 7 digits of a number.
"""

import re
from itertools import pairwise

from causal_oed_env.support.arrays import Floats
from causal_oed_env.support.errors import CausalOEDError, warn
from causal_oed_env.worlds.formats.net_order import in_checked_order
from causal_oed_env.worlds.formats.net_syntax import (
    NetBlock,
    hint_on_names,
    net_blocks,
    net_items,
    net_name,
)
from causal_oed_env.worlds.formats.node_names import NodeNames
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
    try:
        return _network(_chance_blocks(text))
    except CausalOEDError as error:
        raise CausalOEDError(f"{error}{hint_on_names(text)}") from None


def _chance_blocks(text: str) -> list[NetBlock]:
    found = []
    for block in net_blocks(text):
        if block.keyword not in ("net", "class", "node", "potential"):
            name = net_name(block.heading.partition(":")[0].strip())
            raise not_a_chance_node(block.line, name, block.keyword)
        if block.keyword == "net" and "node" in block.heading.split():
            raise CausalOEDError(f"Line {block.line}: 'net' has no braces. Write 'net {{ }}'.")
        found.append(block)
    for block in [each for each in found if each.keyword == "class"][1:]:
        raise CausalOEDError(
            f"Line {block.line}: {block.heading!r:.60} is a second class, and each class is a "
            "network. Give a file with one."
        )
    return found


def _network(found: list[NetBlock]) -> PlainNetwork:
    nodes = [_node(block) for block in found if block.keyword == "node"]
    names = NodeNames(node.name for node in nodes)
    sources = [block for block in found if block.keyword == "potential"]
    families = [_family(block, names) for block in sources]
    outline, tables, modelled = Outline(nodes, families), {}, []
    by_agrum = any("aGrUM" in str(block.attributes.get("software")) for block in found)
    for block, (line, name, _) in zip(sources, families, strict=True):
        with at_node(line, name):
            table = _table(block, name, outline)
            tables[name] = in_checked_order(table, block, name, outline, by_agrum)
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


def _family(block: NetBlock, names: NodeNames) -> Declared:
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
        parents = net_items(found[2]) if '"' in found[2] else names.split(found[2])
        return Declared(block.line, name, parents)


def _table(block: NetBlock, name: str, outline: Outline) -> Floats:
    data = block.value("data")
    if not data and net_items(block.value("model_data")):
        raise CausalOEDError(
            "It has an expression (model_data), such as a noisy-OR, and no table. "
            "Compile the network in Hugin, and save it with its tables."
        )
    return outline.table(name, data)
