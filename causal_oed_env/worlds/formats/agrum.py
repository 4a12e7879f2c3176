"""Reading XMLBIF and NET through pyAgrum.

Its readers refuse some valid files, hang on a misspelt number, keep 7 digits of NET's numbers and
only ASCII of its strings, and make each table before they see its size. So a file is checked
first, and pyAgrum gets the indices of its numbers and strings in their place.
"""

import re
import tempfile
from itertools import accumulate
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.worlds.formats.outline import checked_shapes, not_a_chance_node, xml_root
from causal_oed_env.worlds.plain import Labels, PlainNetwork

_NET_STRING_OR_COMMENT = re.compile(r'"((?:[^"\\]++|\\.)*+)"?|%[^\n]*+', re.DOTALL)
_NET_NODE = re.compile(r"\bnode\s++(\w++)\s*+\{([^{}]*+)")
_NET_STATES = re.compile(r"\bstates\s*+=\s*+\(([^()]*+)")
_NET_FAMILY = re.compile(r"\bpotential\s*+\(([^()]*+)")
_NET_DATA = re.compile(r"\bdata\s*+=([^;=]*+)")
_NET_OTHER_KIND = re.compile(r"\b(?:continuous\s++node|decision|utility|function)\s++(\w++)\s*+\{")


def parse_xmlbif(text: str) -> PlainNetwork:
    root = xml_root(text, "BIF", "NETWORK")
    states, parents = [], []
    for variable in root.iterfind("NETWORK/VARIABLE"):
        name = variable.findtext("NAME", "").strip()
        if variable.get("TYPE", "nature") != "nature":
            raise not_a_chance_node(name)
        states.append((name, _texts(variable, "OUTCOME")))
        # pyAgrum would let a property overrule the outcomes.
        variable[:] = [part for part in variable if part.tag != "PROPERTY"]
    for table in root.iterfind("NETWORK/DEFINITION"):
        parents.append((table.findtext("FOR", "").strip(), _texts(table, "GIVEN")))
    checked_shapes(states, parents)
    numbers: list[float] = []
    for table in root.iterfind("NETWORK/DEFINITION"):
        for values in table.iterfind("TABLE"):
            place = f"The table of {table.findtext('FOR')!r}"
            values.text, values[:] = _indices("".join(values.itertext()), numbers, place), []
    return _load("BIFXML", ElementTree.tostring(root, "unicode"), dict(parents), numbers)


def parse_net(text: str) -> PlainNetwork:
    strings: dict[str, str] = {}
    numbers: list[float] = []

    def index_string(found: re.Match[str]) -> str:
        if found[1] is None:
            return ""
        key = f"#{len(strings)}"
        strings[key] = re.sub(r'\\(["\\])', r"\1", found[1])
        return f'"{key}"' + "\n" * found[1].count("\n")

    def index_numbers(found: re.Match[str]) -> str:
        try:
            indices = _indices(found[1], numbers, "the data")
        except CausalOEDError as error:
            line = found.string.count("\n", 0, found.start()) + 1
            raise CausalOEDError(f"Line {line}: {error}") from None
        return f"data = ({indices})" + "\n" * found[0].count("\n")

    text = _NET_DATA.sub(index_numbers, _NET_STRING_OR_COMMENT.sub(index_string, text))
    depths = accumulate(1 if mark == "(" else -1 for mark in re.findall("[()]", text))
    if max(depths, default=0) > 100:  # which would crash pyAgrum
        raise CausalOEDError("Its parentheses nest too deeply. Close those that are open.")
    if other := _NET_OTHER_KIND.search(text):
        raise not_a_chance_node(other[1])
    nodes = [(name, " ".join(_NET_STATES.findall(body))) for name, body in _NET_NODE.findall(text)]
    families = [re.findall(r"\w+", each) for each in _NET_FAMILY.findall(text)]
    given = [(names[0], names[1:]) for names in families if names]
    checked_shapes([(name, listed.replace('"', " ").split()) for name, listed in nodes], given)
    text = re.sub(r"\bdiscrete(?=\s++node\b)", "", text)
    states, parents, tables = _load("NET", text, dict(given), numbers)
    states = {name: [strings.get(label, label) for label in states[name]] for name in states}
    return PlainNetwork(states, parents, tables)


def _indices(text: str, numbers: list[float], place: str) -> str:
    """Add the numbers in `text` to `numbers`, and list their positions there, counted from 1."""
    start = len(numbers)
    try:
        numbers.extend(map(float, re.findall(r"[^\s()]+", text)))
    except ValueError as error:
        raise CausalOEDError(f"{place} must be numbers such as 0.25: {error!s:.80}.") from None
    return " ".join(map(str, range(start + 1, len(numbers) + 1)))


def _texts(element: Element, tag: str) -> list[str]:
    return [(each.text or "").strip() for each in element.iterfind(tag)]


def import_pyagrum() -> Any:
    try:
        import pyagrum
    except ImportError as error:
        raise CausalOEDError("This format needs the extra: pip install '.[pyagrum]'.") from error
    return pyagrum


def _load(kind: str, text: str, parents: Labels, numbers: list[float]) -> PlainNetwork:
    """What pyAgrum reads, with the `parents` in the order of the file."""
    pyagrum = import_pyagrum()
    model = pyagrum.BayesNet()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "network"
        path.write_text(text, encoding="utf-8")
        try:
            complaint = getattr(model, f"load{kind}")(str(path))
        except (pyagrum.GumException, RuntimeError, UnicodeError) as error:
            complaint = str(error)
    if complaint:  # a mere warning is, for one, a table of the wrong size
        first = complaint.partition("\n")[0].replace(f"{path}:", "line ").replace(str(path), "")
        raise CausalOEDError(
            f"pyAgrum says {first.removeprefix('[pyAgrum] ')!r:.200}. Correct the file."
        )
    states, tables = {}, {}
    values = np.array([0.0, *numbers])  # a table that the file leaves out holds the index 0
    for node in sorted(model.nodes()):
        cpt, name = model.cpt(node), model.variable(node).name()
        states[name] = model.variable(node).labels()
        axes = cpt.names[::-1]  # as `toarray` has them
        if name not in parents or {*axes} != {name, *parents[name]}:
            raise CausalOEDError(f"pyAgrum misreads the names around {name!r}. Simplify them.")
        order = [axes.index(member) for member in (*parents[name], name)]
        tables[name] = values[cpt.toarray().transpose(order).astype(np.int64)]
    return PlainNetwork(states, parents, tables)
