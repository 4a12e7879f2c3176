"""Reading and writing a network's file, in any of the formats."""

import os
from pathlib import Path

from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.support.files import FilePath, first_bytes, write_whole
from causal_oed_env.worlds.formats.bif import parse_bif
from causal_oed_env.worlds.formats.decoding import HEAD_BYTES, head_text, network_text
from causal_oed_env.worlds.formats.net import parse_net
from causal_oed_env.worlds.formats.recognition import format_by_suffix, format_of, seems_a_network
from causal_oed_env.worlds.formats.writers import bif_lines, net_lines, xdsl_lines, xmlbif_lines
from causal_oed_env.worlds.formats.xdsl import parse_xdsl
from causal_oed_env.worlds.formats.xmlbif import parse_xmlbif
from causal_oed_env.worlds.plain import PlainNetwork, table_shapes

MAX_NETWORK_BYTES = 64 * 2**20
_READERS = {"BIF": parse_bif, "XMLBIF": parse_xmlbif, "NET": parse_net, "XDSL": parse_xdsl}
_WRITERS = {"BIF": bif_lines, "XMLBIF": xmlbif_lines, "NET": net_lines, "XDSL": xdsl_lines}


def read_network(path: FilePath) -> PlainNetwork:
    path = _path(path)
    if not os.path.isfile(path):  # noqa: PTH113 (`Path.is_file` raises on a name that is too long)
        problem = "It is not a file" if os.path.exists(path) else "There is no such file"  # noqa: PTH110
        raise CausalOEDError(f"{problem}. Give the path of a network, such as my.bif.")
    content = _content(path)
    parse = _READERS[format_of(path, head_text(content))]
    return parse(network_text(content, path))


def write_network(network: PlainNetwork, path: FilePath) -> None:
    path = _path(path)
    lines = _WRITERS[format_by_suffix(path)]
    table_shapes(network.states, network.parents)
    content = bytearray()
    for line in lines(network):
        content += f"{line}\n".encode()
        _check_size(len(content))
    write_whole(path, content)


def is_network_file(path: Path) -> bool:
    try:
        head = head_text(first_bytes(path, HEAD_BYTES))
    except (OSError, CausalOEDError):  # which the reader reports
        head = ""
    return seems_a_network(path, head)


def _path(given: FilePath) -> Path:
    if not isinstance(given, str | os.PathLike) or "\0" in str(given):
        raise CausalOEDError("Give the path of a file, such as my.bif.")
    return Path(os.path.expanduser(given))  # noqa: PTH111 (`Path` raises on a name such as ~$a.bif)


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
