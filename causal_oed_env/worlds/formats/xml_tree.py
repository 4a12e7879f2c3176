"""XML as a tree that knows its lines. Tags and attributes are in lower case, without namespace."""

import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from causal_oed_env.support.errors import CausalOEDError

_LINE = "#line"  # no attribute in a file can have this name
# Programs misplace or misspell these two, and the text is already decoded.
_DECLARATION = re.compile(r"<\?xml\s[^<>]*+>", re.IGNORECASE)
_GRAMMAR = re.compile(r"<!(?:ELEMENT|ATTLIST)\s[^<>]*+>")
_FIXES = {
    expat.errors.XML_ERROR_NO_ELEMENTS: "Restore the end of the file.",
    expat.errors.XML_ERROR_INVALID_TOKEN: "If a name holds & or <, write &amp; or &lt;.",
}


def xml_root(text: str) -> Element:
    builder, parser = TreeBuilder(), expat.ParserCreate()

    def start(tag: str, attributes: dict[str, str]) -> None:
        plain = {key.lower(): value for key, value in attributes.items()}
        builder.start(_plain(tag), {**plain, _LINE: str(parser.CurrentLineNumber)})

    def refuse_entity(*_: object) -> int:
        raise CausalOEDError(
            f"Line {parser.CurrentLineNumber}: an entity (&name;) stands for text outside the "
            "file. Write the text in its place."
        )

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: builder.end(_plain(tag))
    parser.CharacterDataHandler = builder.data
    parser.SkippedEntityHandler = parser.ExternalEntityRefHandler = refuse_entity
    try:
        parser.Parse(_GRAMMAR.sub(_line_ends, _DECLARATION.sub(_line_ends, text, 1)), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        fix = _FIXES.get(cause, "Correct that line.")
        raise CausalOEDError(f"Line {error.lineno} is not valid XML: {cause}. {fix}") from None
    return builder.close()


def line_of(element: Element) -> int:
    return int(element.attrib[_LINE])


def only_text(element: Element, tag: str) -> str:
    """The text of the one child with this tag, or none."""
    found = element.findall(tag)
    if len(found) > 1:
        raise CausalOEDError(
            f"Line {line_of(found[1])}: the <{element.tag}> from line {line_of(element)} has a "
            f"second <{tag}>. Give it only one."
        )
    return "".join(found[0].itertext()) if found else ""


def _plain(tag: str) -> str:
    return tag.rpartition(":")[2].lower()


def _line_ends(found: re.Match[str]) -> str:
    return "\n" * found[0].count("\n")
