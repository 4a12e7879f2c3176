"""The text of a network in each format, with every probability in full.

pyAgrum's own writers are not used: they round XML to six digits and escape no names.
"""

import itertools
import re
from collections.abc import Iterator
from graphlib import TopologicalSorter
from html import escape

from causal_oed_env.support.arrays import Floats
from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.support.text import printable
from causal_oed_env.worlds.plain import PlainNetwork

_XML_START = '<?xml version="1.0" encoding="UTF-8"?>'
_NET_KEYWORDS = ("net", "node", "potential", "data", "experience")
_NEEDS_QUOTES = re.compile(r"[\s,;|(){}]|//|/\*")


def bif_lines(network: PlainNetwork) -> Iterator[str]:
    """BIF in bnlearn's layout, which most programs read."""
    _require_names(network, "BIF", nodes='[^"]+', states='[^"]+', rule="no double quote")
    states = {name: [*map(_bif_name, each)] for name, each in network.states.items()}
    yield "network unknown {\n}"
    for name, each in states.items():
        yield f"variable {_bif_name(name)} {{"
        yield f"  type discrete [ {len(each)} ] {{ {', '.join(each)} }};\n}}"
    for name in states:
        parents = network.parents[name]
        given = f" | {', '.join(map(_bif_name, parents))}" if parents else ""
        yield f"probability ( {_bif_name(name)}{given} ) {{"
        cells = itertools.product(*(states[parent] for parent in parents))
        for cell, row in zip(cells, _rows(network.tables[name], ", "), strict=True):
            yield f"  ({', '.join(cell)}) {row};" if parents else f"  table {row};"
        yield "}"


def xmlbif_lines(network: PlainNetwork) -> Iterator[str]:
    words = r"\S++(?: \S++)*+"
    _require_names(network, "XMLBIF", words, words, rule="only single spaces, between words")
    yield f'{_XML_START}\n<BIF VERSION="0.3">\n<NETWORK>\n<NAME>unknown</NAME>'
    for name, states in network.states.items():
        yield f'<VARIABLE TYPE="nature">\n  <NAME>{escape(name)}</NAME>'
        yield from (f"  <OUTCOME>{escape(state)}</OUTCOME>" for state in states)
        yield "</VARIABLE>"
    for name, table in network.tables.items():
        yield f"<DEFINITION>\n  <FOR>{escape(name)}</FOR>"
        yield from (f"  <GIVEN>{escape(parent)}</GIVEN>" for parent in network.parents[name])
        yield f"  <TABLE>{' '.join(_rows(table))}</TABLE>\n</DEFINITION>"
    yield "</NETWORK>\n</BIF>"


def xdsl_lines(network: PlainNetwork) -> Iterator[str]:
    _require_names(network, "XDSL", nodes=r"\S+", states=".+", rule="in a node's name no space")
    yield f'{_XML_START}\n<smile version="1.0" id="unknown">\n<nodes>'
    for name in TopologicalSorter(network.parents).static_order():
        yield f'<cpt id="{escape(name)}">'
        yield from (f'  <state id="{escape(state)}"/>' for state in network.states[name])
        if network.parents[name]:
            yield f"  <parents>{escape(' '.join(network.parents[name]))}</parents>"
        yield f"  <probabilities>{' '.join(_rows(network.tables[name]))}</probabilities>\n</cpt>"
    yield '</nodes>\n<extensions>\n<genie version="1.0" name="unknown">'
    for name in map(escape, network.states):
        yield f'  <node id="{name}"><name>{name}</name></node>'
    yield "</genie>\n</extensions>\n</smile>"


def net_lines(network: PlainNetwork) -> Iterator[str]:
    """NET with names that other programs take too."""
    nodes = f"(?!(?:{'|'.join(_NET_KEYWORDS)})$)[A-Za-z_][A-Za-z0-9_]*"
    rule = "no double quote or backslash; a node's name is an ASCII identifier such as dose_1, "
    rule += f"other than {', '.join(_NET_KEYWORDS)}"
    _require_names(network, "NET", nodes, states=r'[^"\\]+', rule=rule)
    yield "net {\n}"
    for name, states in network.states.items():
        listed = " ".join(f'"{state}"' for state in states)
        yield f"node {name} {{\n  states = ({listed});\n}}"
    for name, table in network.tables.items():
        given = f" | {' '.join(network.parents[name])}" if network.parents[name] else ""
        nested = repr(table.tolist()).translate(str.maketrans("[]", "()", ","))
        yield f"potential ({name}{given}) {{\n  data = {nested};\n}}"


def _bif_name(name: str) -> str:
    return f'"{name}"' if _NEEDS_QUOTES.search(name) else name


def _rows(table: Floats, separator: str = " ") -> Iterator[str]:
    return (separator.join(map(repr, row.tolist())) for row in table.reshape(-1, table.shape[-1]))


def _require_names(network: PlainNetwork, kind: str, nodes: str, states: str, rule: str) -> None:
    """Refuse a name that does not match the pattern for `nodes` or for `states`."""
    for node, labels in network.states.items():
        for name, pattern in [(node, nodes), *((label, states) for label in labels)]:
            if not re.fullmatch(pattern, name) or printable(name) != name:
                raise CausalOEDError(
                    f"{kind} cannot hold the name {name!r} in the node {node!r}. "
                    f"Rename it: a name is not empty, and has no control character and {rule}."
                )
