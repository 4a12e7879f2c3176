"""Cutting BIF text into blocks, statements and names.

Writers leave names such as `<5`, `very low` or `(0_1]` unquoted, so the text is cut at braces and
semicolons only, and not into tokens. No pattern backtracks: the cost is linear in the text.
"""

import re
from collections.abc import Container, Iterator
from typing import NamedTuple

from causal_oed_env.support.errors import CausalOEDError

_QUOTED = r'"[^"\n]*+"'
# The // of an address in a property starts no comment.
_QUOTED_OR_COMMENT = re.compile(rf"{_QUOTED}|(?<!:)//[^\n]*+|/\*.*?(?:\*/|\Z)", re.DOTALL)
# A property is free text, which may hold braces and a lone quote. If its semicolon is missing, it
# must not swallow the next statement or block.
_NEXT_STATEMENT = r"\n[ \t]*+(?:type\s++discrete|(?:table|default|\([^()\n]*+\))\s*+[\d.])"
_NEXT_BLOCK = r"\}\s*+(?:(?:variable|probability)\b[^;{}]*+\{|\Z)"
_FREE_TEXT = rf'(?:[^;"\n}}]++|{_QUOTED}|(?!{_NEXT_STATEMENT}|{_NEXT_BLOCK})[^;])*+'
_PROPERTIES = rf"(?:[\s;]++|property\b{_FREE_TEXT})*+"
_PIECE = re.compile(rf'{_PROPERTIES}((?:[^{{}};"]++|{_QUOTED})*+)(.?)')
_STATES = re.compile(rf'((?:[^{{}};"]++|{_QUOTED})*+)\}}')
_HEADING = re.compile(r"(network|variable|probability)\b(.*)", re.DOTALL)
_PHRASE = re.compile(rf'(?:[^,|"]++|{_QUOTED})++')
_LABEL = re.compile(r"(?:[\[(][-+.\w]++, ?[-+.\w]++[\])]|[^,])++")  # (0, 1] is one
_WORD = re.compile(rf'{_QUOTED}|[^\s,"]++')


class Statement(NamedTuple):
    line: int
    text: str


class Block(NamedTuple):
    line: int
    keyword: str
    heading: str
    statements: list[Statement]


def blocks(text: str) -> Iterator[Block]:
    """The blocks of a file, without comments and properties. `network` may enclose the others."""
    unclosed: list[Block] = []
    for line, piece, mark in _pieces(_QUOTED_OR_COMMENT.sub(_without_comment, text)):
        heading = _HEADING.match(piece)
        place = f"Line {line}" + (f", in {unclosed[-1].heading!r:.60}" if unclosed else "")
        between_blocks = [block.keyword for block in unclosed] in ([], ["network"])
        if mark == '"':
            raise CausalOEDError(f"{place}: a quote is not closed. Close it on the same line.")
        if heading and mark == "{" and between_blocks:
            unclosed.append(Block(line, heading[1], heading[2].strip(), []))
        elif not unclosed or (between_blocks and mark == "{"):
            if piece or mark:
                raise CausalOEDError(
                    f"{place}: expected 'network', 'variable' or 'probability', a name and '{{', "
                    f"not {piece + mark!r:.60}. Is this a BIF file? Put other text behind //."
                )
        elif heading or mark not in (";", "}"):
            raise CausalOEDError(
                f"{place}: the braces of the block from line {unclosed[-1].line} do not match. "
                "Add the missing one, or restore the end of the file."
            )
        else:
            if piece:
                unclosed[-1].statements.append(Statement(line, piece))
            if mark == "}":
                yield unclosed.pop()


def unquoted(name: str) -> str:
    return name[1:-1] if re.fullmatch(_QUOTED, name) else name


def labels(text: str, expected: int) -> list[str]:
    """The states in a list. Spaces separate them unless commas alone give the `expected` number."""
    if '"' not in text:
        for split in (lambda text: text.split(","), _LABEL.findall):
            phrases = [part.strip() for part in split(text)]
            if len(phrases) == expected and all(phrases):
                return phrases
    return _words(text)


def family(text: str, declared: Container[str]) -> list[str]:
    """The names in `child | parent, parent`. Spaces separate them, except in `declared` names."""
    phrases = [phrase.strip() for phrase in _PHRASE.findall(text)]
    return [name for each in phrases for name in ([each] if each in declared else _words(each))]


def _words(text: str) -> list[str]:
    return [word.strip('"') for word in _WORD.findall(text)]


def _without_comment(found: re.Match[str]) -> str:
    return found[0] if found[0].startswith('"') else " " + "\n" * found[0].count("\n")


def _pieces(text: str) -> Iterator[tuple[int, str, str]]:
    """Each piece's line, its text, and the mark that ends it, which is empty for the last."""
    position, counted, line, mark = 0, 0, 1, ";"
    while mark and (found := _PIECE.match(text, position)):
        line += text.count("\n", counted, found.start(1))
        (piece, mark), counted, position = found.groups(), found.start(1), found.end()
        # The braces around a variable's states open no block.
        if mark == "{" and piece.startswith("type") and (states := _STATES.match(text, position)):
            piece, mark, position = f"{piece}{{{states[0]}", ";", states.end()
        yield line, piece.rstrip(), mark
