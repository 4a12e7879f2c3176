"""The discretised data of Sachs et al. (2005): finding, checking and fetching the file."""

import hashlib
import os
import re
from pathlib import Path

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.support.files import DamagedGzip, first_bytes
from causal_oed_env.worlds.builtin import builtin_network
from causal_oed_env.worlds.downloads import cached_path, fetch_into
from causal_oed_env.worlds.recording import Recording

SACHS_URL = "https://www.bnlearn.com/book-crc/code/sachs.interventional.txt.gz"
CHECKSUM = "f0af31c68a7cc53a55350d15820c3d4e014171e7ba4a6d18a905d137e69fee15"
SACHS_NAMES = ("Raf", "Mek", "Plcg", "PIP2", "PIP3", "Erk", "Akt", "PKA", "PKC", "P38", "Jnk")
_MOST_BYTES = 2**20  # the file has about 130,000
_NUMBER = re.compile(rb"-?\d+(?:\.\d+)?")


class SachsDataMissing(CausalOEDError):
    """No path to the Sachs data was given, and the cache is empty."""


def sachs_recording(data: str | os.PathLike[str] | None = None) -> Recording:
    """Load the protein measurements of Sachs et al. (2005), as a world to replay.

    Args:
        data: the path of sachs.interventional.txt. By default the file in the cache.

    Returns:
        The recorded rows, with bnlearn's 17 edges as the truth.

    Raises:
        SachsDataMissing: if no path is given and the cache is empty.
        CausalOEDError: if there is no file at the path, or its values are not the published ones.
    """
    if not isinstance(data, str | os.PathLike | None):
        raise CausalOEDError(f"data must be the path of sachs.interventional.txt, not {data!r}.")
    path = cached_sachs_path() if data is None else Path(data).expanduser()
    if not path.is_file():
        raise (SachsDataMissing if data is None else CausalOEDError)(
            f"The Sachs data is not at {str(path)!r}. Either run `causal-oed download sachs`, or "
            "give the path of sachs.interventional.txt as data=PATH (--data PATH in a command)."
        )
    table, network = _verified(path, repr(str(path))), builtin_network("sachs")
    order = [network.names.index(name) for name in SACHS_NAMES]
    intervened = table[:, -1:] == np.arange(1, len(SACHS_NAMES) + 1)
    states = [network.states[node] for node in order]
    rows = Dataset(table[:, :-1] - 1, intervened, names=SACHS_NAMES, states=states)
    return Recording(rows, network.adjacency[np.ix_(order, order)])


def cached_sachs_path() -> Path:
    """Say where the Sachs data is cached, whether or not it is there yet.

    Returns:
        A path in the folder that the environment variable `CAUSAL_OED_CACHE` names, or else in the
        user's cache.
    """
    return cached_path("sachs.interventional.txt")


def download_sachs(url: str = SACHS_URL) -> Path:
    """Fetch the Sachs data into the cache, unless that holds the right values already.

    Args:
        url: where to fetch it from.

    Returns:
        The path of the cached file.

    Raises:
        CausalOEDError: if the download fails, or its values are not the published ones.
        OSError: if the cache's folder cannot be written.
    """
    return fetch_into(cached_sachs_path(), url, _verified, _unpack)


def _unpack(path: Path) -> None:
    path.write_bytes(first_bytes(path, _MOST_BYTES))


def _verified(path: Path, source: str) -> np.ndarray:
    values = _values(path)
    if values is None:
        raise CausalOEDError(
            f"{source} is not the Sachs data: its values do not have the published checksum. "
            "Get sachs.interventional.txt again, as with `causal-oed download sachs`."
        )
    return values


def _values(path: Path) -> np.ndarray | None:
    """The table, if it is the right one. The checksum vouches for it, so any layout will do."""
    try:
        content = first_bytes(path, _MOST_BYTES)
    except DamagedGzip:
        return None
    lines = content.replace(b"\0", b"").splitlines()  # UTF-16 pads digits with zeros
    width = len(SACHS_NAMES) + 1  # a row's own number, as R writes it, comes before these
    rows = [row[-width:] for row in map(_NUMBER.findall, lines) if len(row) >= width]
    numbers = np.array(rows, np.float64)
    if not np.isin(numbers, range(width)).all():
        return None
    values = numbers.astype(np.uint8)
    return values if hashlib.sha256(values.tobytes()).hexdigest() == CHECKSUM else None
