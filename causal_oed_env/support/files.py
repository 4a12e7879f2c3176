"""Reading no more of a file than a limit, and writing one so that a crash never leaves half."""

import gzip
import os
import secrets
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from causal_oed_env.support.errors import CausalOEDError

FilePath = str | os.PathLike[str]

_GZIP = b"\x1f\x8b"


class DamagedGzip(CausalOEDError):
    """A file starts as gzip does, but cannot be unpacked."""


def first_bytes(path: Path, most: int) -> bytes:
    """Up to `most` bytes of a file, unpacked if its content is gzip."""
    try:
        with path.open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(_GZIP) else file
            return stream.read(most)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise DamagedGzip(f"The gzip file is damaged ({error}). Get it again.") from error


@contextmanager
def replacing(path: Path, scratch_name: str | None = None) -> Iterator[Path]:
    """Replace a file in one step, in a `with` block, so that a crash never leaves half of it.

    Args:
        path: the file to replace or to make.
        scratch_name: the end of the scratch file's name. By default it is random.

    Yields:
        A scratch path to write to, which then takes the place and the permissions of `path`.

    Raises:
        OSError: if the file cannot be replaced.
    """
    target = Path(os.path.realpath(path))  # a link stays a link
    scratch = target.parent / f".partial-{scratch_name or secrets.token_hex(8)}"
    try:
        yield scratch
        if target.is_file():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def write_whole(path: Path, content: bytes | bytearray) -> None:
    """All of `content` or nothing, compressed if the name ends in .gz."""
    if path.suffix.lower() == ".gz":
        content = gzip.compress(content, 6, mtime=0)
    try:
        with replacing(path) as scratch:
            scratch.write_bytes(content)
    except OSError as error:
        raise CausalOEDError(
            f"The file cannot be written ({error.strerror or error}). "
            "Give a path that can be written."
        ) from error
