"""Reading GeNIe's XDSL.

In GeNIe and pgmpy a table's last parent varies fastest. pyAgrum 3.3 reads and writes the first as
the fastest, so it would misread their files without a word, and is not used.
"""

import math
from xml.etree.ElementTree import Element

import numpy as np

from causal_oed_env.support.arrays import Floats
from causal_oed_env.support.errors import CausalOEDError, warn
from causal_oed_env.worlds.formats.outline import checked_shapes, not_a_chance_node, xml_root
from causal_oed_env.worlds.plain import PlainNetwork


def parse_xdsl(text: str) -> PlainNetwork:
    root = xml_root(text, "smile", "nodes")
    # The nodes come parents first. The extensions keep the order in which they are shown.
    shown = {node.get("id"): k for k, node in enumerate(root.iterfind("extensions//node"))}
    nodes = sorted(root.iterfind("nodes/*"), key=lambda node: shown.get(node.get("id"), len(shown)))
    states, parents = [], []
    for node in nodes:
        name = node.get("id", "")
        if node.tag not in ("cpt", "deterministic"):
            raise not_a_chance_node(name)
        states.append((name, [state.get("id", "") for state in node.iterfind("state")]))
        parents.append((name, node.findtext("parents", "").split()))
    shapes = checked_shapes(states, parents)

    by_pyagrum = any("aGrUM" in each.get("app", "") for each in root.iterfind("extensions/genie"))
    if by_pyagrum and any(len(members) > 1 for _, members in parents):
        warn(
            "pyAgrum wrote this XDSL file, so its tables are read in pyAgrum 3.3's order of "
            "parents, which is not GeNIe's. To be sure of the order, save it as BIF."
        )
    tables = {}
    for node, (name, labels) in zip(nodes, states, strict=True):
        *cards, arity = shapes[name]
        rows = _rows(node, labels, math.prod(cards))
        tables[name] = rows.reshape((*cards, arity), order="F" if by_pyagrum else "C")
    return PlainNetwork(dict(states), dict(parents), tables)


def _rows(node: Element, states: list[str], n_rows: int) -> Floats:
    try:
        if node.tag == "cpt":
            values = np.array(node.findtext("probabilities", "").split(), np.float64)
        else:
            results = node.findtext("resultingstates", "").split()[: n_rows + 1]
            values = np.eye(len(states))[[states.index(result) for result in results]]
        return values.reshape(n_rows, len(states))
    except ValueError as error:
        raise CausalOEDError(
            f"{node.get('id')!r} needs a table of {n_rows} × {len(states)} numbers: {error!s:.80}."
        ) from None
