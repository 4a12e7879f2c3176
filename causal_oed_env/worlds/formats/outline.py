"""What the readers of XMLBIF, NET and XDSL check before any table is made."""

from collections import Counter
from xml.etree import ElementTree

from causal_oed_env.data.variables import Variables
from causal_oed_env.support.errors import CausalOEDError, unknown
from causal_oed_env.worlds.plain import table_shapes

Lists = list[tuple[str, list[str]]]


def checked_shapes(declared: Lists, families: Lists) -> dict[str, tuple[int, ...]]:
    """The tables' shapes, if each node has one table, of known parents and within the limits."""
    Variables.of((name for name, _ in declared), (labels for _, labels in declared))
    states = dict(declared)
    for name in (name for child, parents in families for name in (child, *parents)):
        if name not in states:
            raise unknown("node", name[:80], states)
    n_tables = Counter(child for child, _ in families)
    for name in states:
        if n_tables[name] != 1:
            raise CausalOEDError(f"{name!r} has {n_tables[name]} tables. Give it one.")
    return table_shapes(states, dict(families))


def xml_root(text: str, tag: str, child: str) -> ElementTree.Element:
    try:
        root = ElementTree.XML(text)
    except ElementTree.ParseError as error:
        raise CausalOEDError(f"It is not valid XML: {error}. Correct that line.") from None
    too_deep = root.find("/".join("*" * 30)) is not None  # which would crash pyAgrum
    if root.tag != tag or root.find(child) is None or too_deep:
        raise CausalOEDError(
            f"It is not a network in <{tag}><{child}>. XMLBIF ends in .bifxml, and XDSL in .xdsl."
        )
    return root


def not_a_chance_node(name: str) -> CausalOEDError:
    return CausalOEDError(f"{name!r} is not a discrete chance node with a table. Make it one.")
