"""Reading GeNIe's XDSL.

In GeNIe and pgmpy a table's last parent varies fastest. pyAgrum 3.3 reads and writes the first as
the fastest, so it would misread their files without a word, and is not used.
"""

import math

import numpy as np

from causal_oed_env.support.arrays import Floats
from causal_oed_env.support.errors import CausalOEDError, unknown, warn
from causal_oed_env.worlds.formats.node_names import NodeNames
from causal_oed_env.worlds.formats.outline import Declared, Outline, at_node, not_a_chance_node
from causal_oed_env.worlds.formats.xml_tree import line_of, only_text, xml_root
from causal_oed_env.worlds.plain import PlainNetwork

_KINDS = {"noisymax": "noisy", "noisyadder": "noisy", "mau": "utility"}


def parse_xdsl(text: str) -> PlainNetwork:
    root = xml_root(text)
    # The edges from one time to the next stand apart from the nodes.
    for node in root.iterfind("dynamic/*"):
        raise not_a_chance_node(line_of(node), node.get("id", ""), "temporal")
    # The nodes come parents first. The extensions keep the order in which they are shown.
    shown = {node.get("id"): k for k, node in enumerate(root.iterfind("extensions//node"))}
    nodes = sorted(root.iterfind("nodes/*"), key=lambda node: shown.get(node.get("id"), len(shown)))
    names = NodeNames(node.get("id", "") for node in nodes)
    states, families = [], []
    for node in nodes:
        line, name = line_of(node), node.get("id", "")
        if node.tag not in ("cpt", "deterministic"):
            raise not_a_chance_node(line, name, _KINDS.get(node.tag, node.tag))
        states.append(Declared(line, name, [each.get("id", "") for each in node.iterfind("state")]))
        listed = only_text(node, "parents")
        with at_node(line, name):
            families.append(Declared(line, name, names.split(listed)))
    outline = Outline(states, families)

    by_pyagrum = any("aGrUM" in each.get("app", "") for each in root.iterfind("extensions/genie"))
    if by_pyagrum and any(len(parents) > 1 for parents in outline.parents.values()):
        warn(
            "pyAgrum wrote this XDSL file, so its tables are read in pyAgrum 3.3's order of "
            "parents, which is not GeNIe's. To be sure of the order, save it as BIF."
        )
    tables = {}
    for node, (line, name, parents) in zip(nodes, families, strict=True):
        axes = [*reversed(range(len(parents))), len(parents)] if by_pyagrum else None
        entries = only_text(node, "probabilities" if node.tag == "cpt" else "resultingstates")
        with at_node(line, name):
            if node.tag == "cpt":
                tables[name] = outline.table(name, entries, axes)
            else:
                tables[name] = _certain(entries.split(), outline.states[name], outline.shapes[name])
    return PlainNetwork(outline.states, outline.parents, tables)


def _certain(results: list[str], states: list[str], shape: tuple[int, ...]) -> Floats:
    """The table of a deterministic node."""
    if len(results) != (n_rows := math.prod(shape[:-1])):
        raise CausalOEDError(
            f"Expected {n_rows} resulting states, not {len(results)}. "
            "Give one for each combination of its parents' states."
        )
    for result in results:
        if result not in states:
            raise unknown("resulting state", result[:80], states)
    return np.eye(len(states))[[states.index(result) for result in results]].reshape(shape)
