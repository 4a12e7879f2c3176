"""The text of a network in each format, with every probability in full.

pyAgrum's own writers are not used: they round XML to six digits and escape no names.
"""

import itertools
import re
from collections.abc import Iterator

from causal_oed_env.arrays import Floats
from causal_oed_env.errors import CausalOEDError
from causal_oed_env.text import printable
from causal_oed_env.worlds.plain import PlainNetwork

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
