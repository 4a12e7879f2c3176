"""Reading and writing a network's file, in any of the formats."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.support.files import FilePath, first_bytes, write_whole
from causal_oed_env.worlds.equations import LinearArrays, equations_in, linear_arrays
from causal_oed_env.worlds.formats.bif import parse_bif
from causal_oed_env.worlds.formats.bn_fit import parse_bn_fit
from causal_oed_env.worlds.formats.decoding import HEAD_BYTES, head_text, network_text
from causal_oed_env.worlds.formats.net import parse_net
from causal_oed_env.worlds.formats.pgmpy_json import parse_pgmpy_json, pgmpy_json_text
from causal_oed_env.worlds.formats.r_objects import unpacked_r_file
from causal_oed_env.worlds.formats.recognition import (
    format_by_suffix,
    format_of,
    is_named_json,
    seems_a_network,
    seems_gaussian,
)
from causal_oed_env.worlds.formats.writers import bif_lines, net_lines, xdsl_lines, xmlbif_lines
from causal_oed_env.worlds.formats.xdsl import parse_xdsl
from causal_oed_env.worlds.formats.xmlbif import parse_xmlbif
from causal_oed_env.worlds.plain import PlainNetwork, table_shapes

MAX_NETWORK_BYTES = 64 * 2**20
_READERS = {"BIF": parse_bif, "XMLBIF": parse_xmlbif, "NET": parse_net, "XDSL": parse_xdsl}
_WRITERS = {"BIF": bif_lines, "XMLBIF": xmlbif_lines, "NET": net_lines, "XDSL": xdsl_lines}
_NOT_FOR_TABLES = {
    "JSON": "It is JSON, in which pgmpy saves Gaussian networks. Read one with "
    "GaussianNetwork.read, or give a categorical network as BIF, XMLBIF, NET or XDSL.",
    "R": "It is in one of R's own formats. Read a Gaussian network with GaussianNetwork.read. "
    "In R, save a categorical one with bnlearn's write.bif, or a table with write.csv.",
}


@contextmanager
def naming_file(verb: str, path: FilePath) -> Iterator[None]:
    """Add the file to an error in the `with` block."""
    try:
        yield
    except CausalOEDError as error:
        raise CausalOEDError(f"Cannot {verb} {str(path)!r}. {error}") from error.__cause__


def read_network(path: FilePath) -> PlainNetwork:
    path = _path(path, "my.bif")
    content = _content(path, "my.bif")
    found = format_of(path, head_text(content)) or format_by_suffix(path)
    if found in _NOT_FOR_TABLES:
        raise CausalOEDError(_NOT_FOR_TABLES[found])
    return _READERS[found](network_text(content, path))


def read_gaussian(path: FilePath) -> LinearArrays:
    path = _path(path, "my.json")
    content = _content(path, "my.json")
    match format_of(path, head_text(content)):
        case "JSON":
            return linear_arrays(parse_pgmpy_json(network_text(content, path)))
        case "R":
            content = unpacked_r_file(content, MAX_NETWORK_BYTES + 1)
            _check_size(len(content))
            return linear_arrays(parse_bn_fit(content))
        case None:
            raise CausalOEDError("Give a network as pgmpy's .json, or as bnlearn's .rds or .rda.")
        case other:
            raise CausalOEDError(
                f"It is {other}, a format of categorical networks. Read it with CausalNetwork.read."
            )


def write_network(network: PlainNetwork, path: FilePath) -> None:
    path = _path(path, "my.bif")
    lines = _WRITERS[format_by_suffix(path)]
    table_shapes(network.states, network.parents)
    content = bytearray()
    for line in lines(network):
        content += f"{line}\n".encode()
        _check_size(len(content))
    write_whole(path, content)


def write_gaussian(network: LinearArrays, path: FilePath) -> None:
    path = _path(path, "my.json")
    if not is_named_json(path):
        raise CausalOEDError("A Gaussian network is saved as JSON. End the name in .json.")
    content = pgmpy_json_text([*equations_in(network)]).encode()
    _check_size(len(content))
    write_whole(path, content)


def is_network_file(path: Path) -> bool:
    return seems_a_network(path, _head(path))


def is_gaussian_file(path: Path) -> bool:
    return seems_gaussian(path, _head(path))


def _head(path: Path) -> str:
    try:
        return head_text(first_bytes(path, HEAD_BYTES))
    except (OSError, CausalOEDError):  # which the reader reports
        return ""


def _path(given: FilePath, example: str) -> Path:
    if not isinstance(given, str | os.PathLike) or "\0" in str(given):
        raise CausalOEDError(f"Give the path of a file, such as {example}.")
    return Path(os.path.expanduser(given))  # noqa: PTH111 (`Path` raises on a name such as ~$a.bif)


def _check_size(n_bytes: int) -> None:
    if n_bytes > MAX_NETWORK_BYTES:
        raise CausalOEDError(
            f"Its size is over the limit of {MAX_NETWORK_BYTES >> 20} MiB. Use a smaller network."
        )


def _content(path: Path, example: str) -> bytes:
    """The bytes of a file, unpacked if need be, and never more of them than the limit."""
    if not os.path.isfile(path):  # noqa: PTH113 (`Path.is_file` raises on a name that is too long)
        problem = "It is not a file" if os.path.exists(path) else "There is no such file"  # noqa: PTH110
        raise CausalOEDError(f"{problem}. Give the path of a network, such as {example}.")
    try:
        content = first_bytes(path, MAX_NETWORK_BYTES + 1)
    except OSError as error:
        raise CausalOEDError(f"{error.strerror or error}.") from error
    _check_size(len(content))
    return content
