"""Cutting the text of Hugin's NET into blocks, attributes and names.

Hugin wants identifiers as names, but bnlearn, pgmpy and UnBBayes write whatever a node is called.
So the text is cut at braces and semicolons only, and not into tokens.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from causal_oed_env.support.errors import CausalOEDError

_STRING = r'"(?:[^"\\]++|\\.)*+"'
_INTERVAL = r"[\[(][-+.\w]++;[-+.\w]++[\[\])]"  # pyAgrum leaves a state such as [0;5[ unquoted
_STRING_OR_COMMENT = re.compile(rf"{_STRING}|(?:%|//)[^\n]*+|/\*.*?(?:\*/|\Z)|\"", re.DOTALL)
_PIECE = re.compile(rf'\s*+((?:[^{{}};"\[(]++|{_STRING}|{_INTERVAL}|[\[(])*+)(.?)', re.DOTALL)
_HEADING = re.compile(
    r"(?:(?:discrete|(continuous))\s++)?"
    r"(net|class|node|potential|decision|utility|function|temporal|instance)\b([^=].*|)",
    re.DOTALL,
)
_ATTRIBUTE = re.compile(r'([^\s="]++)\s*+=(.*)', re.DOTALL)
_NO_SECOND_ATTRIBUTE = re.compile(rf'(?:[^"=<>!]++|{_STRING}|[=<>!]=|[<>!])*+', re.DOTALL)
_MARK_IN_NAME = re.compile(
    r'^[ \t]*+(?:(?:node|potential)\b[^"{\n]*?[^\s"{)](%|//|;)|states\b[^";\n]*?\w(%|//))',
    re.MULTILINE,
)
_ITEM = re.compile(rf'{_STRING}|{_INTERVAL}|[^\s,()"]++', re.DOTALL)


class NetBlock(NamedTuple):
    line: int
    keyword: str
    heading: str
    attributes: dict[str, list[str]]
    comments: list[str]

    def value(self, key: str) -> str:
        """The text of an attribute, which is empty if there is none."""
        first, *others = self.attributes.get(key, [""])
        if others:
            raise CausalOEDError(f"It has {key!r} more than once. Keep one.")
        return first


def net_blocks(text: str) -> Iterator[NetBlock]:
    """The blocks of a file, as they open. A class may enclose the others."""
    unclosed: list[NetBlock] = []
    comments = _comments(text)
    for line, piece, mark in _pieces(_without_comments(text)):
        heading, attribute = _HEADING.fullmatch(piece), _ATTRIBUTE.fullmatch(piece)
        between_blocks = [block.keyword for block in unclosed] in ([], ["class"])
        if heading and mark == "{" and between_blocks:
            unclosed.append(NetBlock(line, heading[1] or heading[2], heading[3].strip(), {}, []))
            yield unclosed[-1]
        elif not unclosed or (between_blocks and mark == "{"):
            if piece or mark in ("{", "}"):
                raise CausalOEDError(
                    f"Line {line}: expected 'net', 'node' or 'potential' and a block in braces, "
                    f"not {piece + mark!r:.60}. Is this a Hugin NET file? Put other text behind %."
                )
        elif mark not in (";", "}"):
            raise CausalOEDError(
                f"Line {line}: the braces of the block from line {unclosed[-1].line} do not match. "
                "Add the missing one, or restore the end of the file."
            )
        else:
            if attribute and _NO_SECOND_ATTRIBUTE.fullmatch(attribute[2]):
                unclosed[-1].attributes.setdefault(attribute[1], []).append(attribute[2])
            elif piece:
                raise CausalOEDError(
                    f"Line {line}: expected 'name = value;', not {piece!r:.60}. "
                    "End each attribute with ';'."
                )
            if mark == "}":
                block = unclosed.pop()
                block.comments.extend(
                    comments.pop(each) for each in range(block.line, line + 1) if each in comments
                )


def hint_on_names(text: str) -> str:
    """What to add to an error, if a name seems to hold a mark that cuts it short."""
    if not (found := _MARK_IN_NAME.search(text)):
        return ""
    line = text.count("\n", 0, found.start()) + 1
    mark = found[1] or found[2]
    return f" If the {mark} in line {line} is part of a name, put the name in double quotes."


def net_items(value: str) -> list[str]:
    """The strings, words or numbers in a list such as ("no" "yes")."""
    return [*map(net_name, _ITEM.findall(value))]


def net_name(text: str) -> str:
    is_string = re.fullmatch(_STRING, text, re.DOTALL)
    return re.sub(r'\\(["\\])', r"\1", text[1:-1]) if is_string else text


def _comments(text: str) -> dict[int, str]:
    """The text behind each %, by line."""
    comments, counted, line = {}, 0, 1
    for found in _STRING_OR_COMMENT.finditer(text):
        if found[0][0] == "%":
            line, counted = line + text.count("\n", counted, found.start()), found.start()
            comments[line] = found[0][1:]
    return comments


def _without_comments(text: str) -> str:
    def replaced(found: re.Match[str]) -> str:
        if found[0] == '"':
            # One missing quote pairs up all later ones wrongly, across the ends of lines.
            strings = (each for each in _STRING_OR_COMMENT.finditer(text) if each[0][0] == '"')
            first = next(each for each in strings if "\n" in each[0] or each[0] == '"')
            line = text.count("\n", 0, first.start()) + 1
            raise CausalOEDError(f"Line {line}: a quote is not closed. Close it.")
        return found[0] if found[0][0] == '"' else " " + "\n" * found[0].count("\n")

    return _STRING_OR_COMMENT.sub(replaced, text)


def _pieces(text: str) -> Iterator[tuple[int, str, str]]:
    """Each piece's line, its text, and the mark that ends it, which is empty for the last."""
    counted, line = 0, 1
    for found in _PIECE.finditer(text):
        line, counted = line + text.count("\n", counted, found.start(1)), found.start(1)
        yield line, found[1].rstrip(), found[2]
