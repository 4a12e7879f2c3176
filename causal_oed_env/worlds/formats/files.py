"""Reading and writing a network in the format that a file's suffix names."""

import json
import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from causal_oed_env.support.errors import CausalOEDError, unknown, warn
from causal_oed_env.support.files import FilePath, first_bytes, write_whole
from causal_oed_env.worlds.formats.agrum import import_pyagrum, parse_net, parse_xmlbif
from causal_oed_env.worlds.formats.bif import parse_bif
from causal_oed_env.worlds.formats.writers import bif_lines, net_lines, xdsl_lines, xmlbif_lines
from causal_oed_env.worlds.formats.xdsl import parse_xdsl
from causal_oed_env.worlds.plain import PlainNetwork, table_shapes

MAX_NETWORK_BYTES = 64 * 2**20
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]{1,50}encoding=["']([\w-]{1,30})""")
_FORMATS = {
    ".bif": (parse_bif, bif_lines),
    **dict.fromkeys([".bifxml", ".xmlbif", ".xml"], (parse_xmlbif, xmlbif_lines)),
    ".net": (parse_net, net_lines),
    ".xdsl": (parse_xdsl, xdsl_lines),
}


def read_network(path: FilePath) -> PlainNetwork:
    path = _path(path)
    if not os.path.isfile(path):  # noqa: PTH113 (`Path.is_file` raises on a name that is too long)
        problem = "It is not a file" if os.path.exists(path) else "There is no such file"  # noqa: PTH110
        raise CausalOEDError(f"{problem}. Give the path of a network, such as my.bif.")
    parse, _ = _FORMATS[_suffix(path)]
    return parse(_decoded(_content(path), path))


def write_network(network: PlainNetwork, path: FilePath) -> None:
    path = _path(path)
    parse, lines = _FORMATS[_suffix(path)]
    table_shapes(network.states, network.parents)
    content = bytearray()
    for line in lines(network):
        content += f"{line}\n".encode()
        _check_size(len(content))
    if parse in (parse_xmlbif, parse_net):
        _require_same(network, parse, content.decode())
    write_whole(path, content)


def _require_same(network: PlainNetwork, parse: Callable[[str], PlainNetwork], text: str) -> None:
    """pyAgrum has rules of its own, such as reserved words, that only reading back reveals."""
    import_pyagrum()
    try:
        if {name: tuple(each) for name, each in parse(text).states.items()} == network.states:
            return
        cause = "Names or states would change."
    except CausalOEDError as error:
        cause = str(error)
    raise CausalOEDError(f"The format cannot hold this network; use .bif. On reading back: {cause}")


def _path(given: FilePath) -> Path:
    if not isinstance(given, str | os.PathLike) or "\0" in str(given):
        raise CausalOEDError("Give the path of a file, such as my.bif.")
    return Path(os.path.expanduser(given))  # noqa: PTH111 (`Path` raises on a name such as ~$a.bif)


def is_network_file(path: Path) -> bool:
    return path.name.lower().removesuffix(".gz").endswith(tuple(_FORMATS))


def _suffix(path: Path) -> str:
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix not in _FORMATS:
        raise unknown("suffix", suffix, _FORMATS)
    return suffix


def _check_size(n_bytes: int) -> None:
    if n_bytes > MAX_NETWORK_BYTES:
        raise CausalOEDError(
            f"The text is over the limit of {MAX_NETWORK_BYTES >> 20} MiB. Use a smaller network."
        )


def _content(path: Path) -> bytes:
    """The bytes of a file, unpacked if need be, and never more of them than the limit."""
    try:
        content = first_bytes(path, MAX_NETWORK_BYTES + 1)
    except OSError as error:
        raise CausalOEDError(f"{error.strerror or error}.") from error
    _check_size(len(content))
    return content


def _decoded(content: bytes, path: Path) -> str:
    """Text with plain line ends, from what XML declares, a UTF, or else Windows-1252."""
    encoding, guessed = json.detect_encoding(content), False
    if declared := _DECLARED_ENCODING.match(content):
        with suppress(LookupError, UnicodeError):  # editors change the bytes and not the claim
            if (text := content.decode(declared[1].decode())).startswith("<?xml"):
                return text
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if (
            encoding == "utf-8"
            and b"\0" not in content
            and not content.decode(errors="ignore").isascii()
        ):
            line = content.count(b"\n", 0, error.start) + 1
            raise CausalOEDError(
                f"Line {line} is not UTF-8, though other parts are. Save the file as UTF-8."
            ) from None
        text, guessed = content.decode("cp1252", errors="replace"), True
    if "\0" in text or (guessed and (encoding != "utf-8" or "\ufffd" in text)):
        raise CausalOEDError("It is not text in a known encoding. Save the network as UTF-8.")
    if not text.strip():
        raise CausalOEDError("The file is empty. Save the network again.")
    if guessed:
        warn(
            f"{str(path)!r} is not UTF-8, so it is read as Windows-1252. "
            "If names look wrong, save it as UTF-8."
        )
    return text.replace("\r\n", "\n").replace("\r", "\n")
