"""Reading the tables of a published data set, from its folder or its zip.

The reader guesses freely at how a copy was saved. That is safe only because the caller compares
the values with a checksum: users' own tables go to `Dataset.read`.
"""

import re
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from causal_oed_env.support.arrays import Floats
from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.support.files import first_bytes

_MOST_BYTES = 2**24  # of one file; the largest that is published has 2.7 million
_NOT_TEXT = bytes([0, *range(128, 256)])  # byte-order marks, and UTF-16's padding
_HAS_DIGIT = re.compile(r"\d").search


def files_in(path: Path, names: Sequence[str], source: str) -> dict[str, bytes]:
    """The content of those files that a zip or a folder has. Errors call it `source`."""
    try:
        return _in_folder(path, names) if path.is_dir() else _in_zip(path, names)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise CausalOEDError(
            f"{source} is neither a folder of tables nor a zip that can be read ({error}). Give "
            "the whole folder or the whole zip, as it was published."
        ) from error
    except OSError as error:
        raise CausalOEDError(f"Cannot read {source}: {error}.") from error


def numbers_under(content: bytes, names: Sequence[str]) -> Floats | None:
    """[row, name] from delimited text, or None if it does not hold numbers under all the names."""
    lines = content.translate(None, _NOT_TEXT).decode().lower().splitlines()
    for start, header in enumerate(lines):
        if all(name in header for name in names):
            rows = list(filter(_HAS_DIGIT, lines[start + 1 :]))
            return _numbers(header, rows, names) if rows else None
    return None


def _numbers(header: str, rows: list[str], names: Sequence[str]) -> Floats | None:
    separator = max(",;\t|", key=header.count)
    delimiter = separator if separator in header else None  # None is any white space
    found = [name.strip("\"' ") for name in header.split(delimiter)]
    if delimiter != ",":
        rows = [row.replace(",", ".") for row in rows]
    try:
        columns = [found.index(name) for name in names]
        return np.loadtxt(
            rows, delimiter=delimiter, usecols=columns, comments=None, quotechar='"', ndmin=2
        )
    except ValueError:
        return None


def _in_folder(path: Path, names: Sequence[str]) -> dict[str, bytes]:
    """Unpacking a zip puts its files one or two folders down."""
    fullest: list[Path] = []  # a sister data set may have some files of the same names
    for depth in range(3):
        for first in sorted(path.glob("*/" * depth + names[0])):
            held = [file for file in map(first.with_name, names) if file.is_file()]
            fullest = max(fullest, held, key=len)
        if len(fullest) == len(names):
            break
    return {file.name: first_bytes(file, _MOST_BYTES) for file in fullest}


def _in_zip(path: Path, names: Sequence[str]) -> dict[str, bytes]:
    """Nothing is unpacked to disk, so a member's path cannot do harm."""
    contents = {}
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            name = re.split(r"[/\\]", member.filename)[-1]
            if name in names and name not in contents:
                # With other methods, zipfile unpacks without limit however little is asked for.
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise zipfile.BadZipFile(f"{name} is not compressed in the usual way")
                with archive.open(member) as file:
                    contents[name] = file.read(_MOST_BYTES)
    return contents
