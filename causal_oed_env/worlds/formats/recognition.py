"""Telling what a file is, by how it starts or else by its suffix.

The start comes first, because programs share suffixes: Weka saves XMLBIF as .bif, and Pajek's
graphs end in .net.
"""

import re
from pathlib import Path
from typing import NamedTuple

from causal_oed_env.support.errors import CausalOEDError, unknown

SUFFIX_FORMATS = {
    ".bif": "BIF",
    **dict.fromkeys([".bifxml", ".xmlbif", ".xml"], "XMLBIF"),
    ".net": "NET",
    ".xdsl": "XDSL",
}
GAUSSIAN_FORMATS = ("JSON", "R")
_R_SUFFIXES = (".rds", ".rda", ".rdata")
# What `save` adds, if anything; then the version, in R's usual form, its native one or as text.
R_START = re.compile(
    r"(?:RD[XBA][23]\n)?(?:X\n\0{3}[\2\3]|B\n[\2\3]\0{3}|A\r?\n[23](?:\r?\n\d{6}){2}\r?\n)"
)

_PREAMBLE = re.compile(
    r"(?:\s++|(?://|[%#])[^\r\n]*+|/\*.*?\*/|<\?[^>]*+>|<!--.*?-->"
    r"|<!DOCTYPE\s++(?!html)[^\[>]*+(?:\[.*?\]\s*+)?>)*+",
    re.DOTALL | re.IGNORECASE,
)
_TAG = re.compile(r"<([\w.:-]{1,60})[\s/>]")


def _root(tag: str) -> str:
    return rf"(?i:<(?:[\w.-]++:)?(?:{tag})[\s/>])"


_STARTS = {
    "BIF": r"(?:network|variable)\b[^{}\r\n,;\t]*+\s*+\{|probability\s*+\([^{}]*+\{",
    "NET": r"net\s*+\{|(?:class|node)\s[^{}]*+\{(?s:.*?)\bstates\s*+=",
    "XMLBIF": _root("bif"),
    "XDSL": _root("smile"),
    "JSON": r'\{\s*+(?:"(?:nodes|arcs)"\s*+:\s*+\[|(?=")(?s:.*?)"cpds"\s*+:\s*+\{)',
    "R": R_START.pattern,
}


class _Unread(NamedTuple):
    """A kind of file that is not read. Its `start` is a pattern, if it has one."""

    what: str
    fix: str
    suffixes: tuple[str, ...] = ()
    start: str = "(?!)"


_BY_GENIE = "Open it in GeNIe, and save it as .xdsl."
_BY_ITS_PROGRAM = "Save it as BIF, XMLBIF, NET or XDSL, or build a CausalNetwork from its tables."
_BY_FITTING = "To give a graph tables from data, use CausalNetwork.fit."
_UNREAD_FORMATS = [
    _Unread(
        "Microsoft's DSC format",
        "In R, convert it with bnlearn: write.bif('my.bif', read.dsc('my.dsc')).",
        (".dsc",),
        r"belief\s++network\b",
    ),
    _Unread("Elvira's format", _BY_ITS_PROGRAM, (".elv",), r"bnet\b.*?\(finite-states\)"),
    _Unread("Netica's DNE format", _BY_GENIE, (".dne", ".dnet"), r"bnet\s++\w++\s*+\{"),
    _Unread(
        "Netica's binary format",
        "Save it as .dne in Netica, open that in GeNIe, and save it as .xdsl.",
        (".neta",),
    ),
    _Unread("GeNIe's old DSL format", _BY_GENIE, (".dsl",), r"net\s++\w++\s*+\{.*?\bHEADER\s*+="),
    _Unread("Ergo's format", _BY_GENIE, (".erg",)),
    _Unread("Hugin's binary format", "Open it in Hugin, and save it as .net.", (".hkb",)),
    _Unread("the UAI format", _BY_ITS_PROGRAM, (".uai",), r"(?:BAYES|MARKOV)\s++\d"),
    _Unread(
        "one of pyAgrum's own formats",
        "Convert it with pyagrum.saveBN(pyagrum.loadBN(path), 'my.bif').",
        (".jgum", ".bgum", ".o3prm"),
    ),
    _Unread("BayesiaLab's format", _BY_ITS_PROGRAM, (".xbl",)),
    _Unread("Microsoft's XBN format", _BY_ITS_PROGRAM, (".xbn",), _root("analysisnotebook")),
    _Unread("OpenMarkov's ProbModelXML", _BY_ITS_PROGRAM, (".pgmx",), _root("probmodelxml")),
    _Unread("Tetrad's XML", _BY_ITS_PROGRAM, start=_root("bayesnet")),
    _Unread(
        "UnBBayes's own XML",
        "Open it in UnBBayes, and save it as .net.",
        start=rf"{_root('bif|xmlbif')}[^<]*+{_root('header')}.*?{_root('staticproperty')}",
    ),
]
_NO_NETWORKS = [
    _Unread(
        "a Git LFS pointer, which stands in for a large file",
        "Fetch the file with 'git lfs pull', or download it.",
        start=r"version https://git-lfs\.",
    ),
    _Unread(
        "a web page",
        "Download the file itself; on GitHub, follow the link 'Raw'.",
        start=rf"(?i:<!doctype\s++html)|{_root('html|head|body')}",
    ),
    _Unread(
        "a Pajek graph, with no probabilities", _BY_FITTING, start=r"(?i:\*(?:network|vertices)\b)"
    ),
    _Unread("a graph with no probabilities", _BY_FITTING, start=_root("graphml|gexf")),
    _Unread("a zip archive", "Unpack it, and give the network's own file.", start="PK\x03\x04"),
    _Unread("Rich Text from a word processor", "Save it as plain text.", start=r"\{\\rtf"),
]


def format_of(path: Path, head: str) -> str | None:
    """A format that is read, or an error that says what else the file is, or None if unknown."""
    start = _after_preamble(head)
    for other in _NO_NETWORKS:
        if re.match(other.start, start):
            raise CausalOEDError(f"It is {other.what}. {other.fix}")
    for other in _UNREAD_FORMATS:
        if re.match(other.start, start, re.DOTALL):
            raise _not_read(other)
    if found := _format_by_start(start):
        return found
    if tag := _TAG.match(start):
        raise CausalOEDError(
            f"It is XML that starts with <{tag[1]}>. Give a network in XMLBIF, which starts with "
            "<BIF>, or in XDSL, which starts with <smile>."
        )
    for other in _UNREAD_FORMATS:
        if _suffix(path) in other.suffixes:
            raise _not_read(other)
    if _suffix(path) in _R_SUFFIXES:  # bzip2 and xz hide the start
        return "R"
    return "JSON" if is_named_json(path) else SUFFIX_FORMATS.get(_suffix(path))


def format_by_suffix(path: Path) -> str:
    if (suffix := _suffix(path)) not in SUFFIX_FORMATS:
        raise unknown("suffix", suffix, SUFFIX_FORMATS)
    return SUFFIX_FORMATS[suffix]


def is_named_json(path: Path) -> bool:
    return _suffix(path) == ".json"


def seems_a_network(path: Path, head: str) -> bool:
    """Whether a file is meant as a network, though perhaps in a format that is not read."""
    suffixes = {*SUFFIX_FORMATS, *(each for other in _UNREAD_FORMATS for each in other.suffixes)}
    return _suffix(path) in suffixes or bool(_format_by_start(_after_preamble(head)))


def seems_gaussian(path: Path, head: str) -> bool:
    """Whether it is in a format of Gaussian networks. Being named .json is not enough."""
    found = _format_by_start(_after_preamble(head))
    return found in GAUSSIAN_FORMATS if found else _suffix(path) in _R_SUFFIXES


def _format_by_start(start: str) -> str | None:
    return next((name for name, pattern in _STARTS.items() if re.match(pattern, start)), None)


def _after_preamble(head: str) -> str:
    return _PREAMBLE.sub("", head, count=1)


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def _not_read(other: _Unread) -> CausalOEDError:
    return CausalOEDError(f"It is in {other.what}, which is not read. {other.fix}")
