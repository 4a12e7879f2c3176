"""Reading XMLBIF 0.3, and the 0.2 of older JavaBayes.

pyAgrum's reader is not used: it takes no namespace and no node of one state, and names no line.
"""

import re
from xml.etree.ElementTree import Element

from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.worlds.formats.outline import (
    Declared,
    Outline,
    at_node,
    node_fault,
    not_a_chance_node,
)
from causal_oed_env.worlds.formats.xml_tree import line_of, only_text, xml_root
from causal_oed_env.worlds.plain import PlainNetwork


def parse_xmlbif(text: str) -> PlainNetwork:
    root = xml_root(text)
    networks = root.findall("network")
    if len(networks) != 1:
        raise CausalOEDError(f"It has {len(networks)} <NETWORK> elements. Give a file with one.")
    nodes = [_variable(each) for each in networks[0].iterfind("variable")]
    sources = [each for each in networks[0] if each.tag in ("definition", "probability")]
    families = [_family(each, root.get("version", "0.2")) for each in sources]
    outline, tables = Outline(nodes, families), {}
    for source, (line, name, parents) in zip(sources, families, strict=True):
        # In version 0.2 the node's own state varies slowest.
        axes = [len(parents), *range(len(parents))] if source.tag == "probability" else None
        numbers = only_text(source, "table")
        with at_node(line, name):
            tables[name] = outline.table(name, numbers, axes)
    return PlainNetwork(outline.states, outline.parents, tables)


def _variable(element: Element) -> Declared:
    line, name = line_of(element), _name(element, "name")
    kind = element.get("type", element.findtext("type", "nature")).strip().lower()
    if kind not in ("nature", "chance", "discrete"):
        raise not_a_chance_node(line, name, kind)
    return Declared(line, name, _labels(element, "outcome") or _labels(element, "value"))


def _family(element: Element, version: str) -> Declared:
    line, name = line_of(element), _name(element, "for")
    if element.tag == "probability" and version != "0.2":
        raise node_fault(
            line,
            name,
            f"<PROBABILITY> is of XMLBIF 0.2, but the file says {version!r:.20}, so the order of "
            "its table is unclear. If the node's own state varies fastest, rename it <DEFINITION>. "
            'If slowest, write VERSION="0.2".',
        )
    if any(part.tag in ("entry", "default") for part in element):
        raise node_fault(line, name, "<ENTRY> and <DEFAULT> are not read. Give one full <TABLE>.")
    return Declared(line, name, _labels(element, "given"))


def _name(element: Element, tag: str) -> str:
    if element.find(tag) is None:
        raise CausalOEDError(
            f"Line {line_of(element)}: the <{element.tag.upper()}> names no node. "
            f"Give it a <{tag.upper()}>."
        )
    return _single_spaced(only_text(element, tag))


def _labels(element: Element, tag: str) -> list[str]:
    return [_single_spaced("".join(each.itertext())) for each in element.iterfind(tag)]


def _single_spaced(text: str) -> str:
    return " ".join(re.findall(r"\S+", text, re.ASCII))
