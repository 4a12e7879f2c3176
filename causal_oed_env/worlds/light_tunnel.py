"""The light tunnel: experiments on a physical device whose causal graph is known.

The data set `lt_interventions_standard_v1` and its graph are by Gamella, Peters and Bühlmann
(2025), "Causal chambers as a real-world physical testbed for AI methodology", under CC BY 4.0.
"""

import hashlib
import os
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.support.arrays import Floats
from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.worlds.downloads import cached_path, fetch_into
from causal_oed_env.worlds.published_files import files_in, numbers_under
from causal_oed_env.worlds.recording import Recording

_ZIP_NAME = "lt_interventions_standard_v1.zip"
LIGHT_TUNNEL_URL = f"https://causalchamber.s3.eu-central-1.amazonaws.com/downloadables/{_ZIP_NAME}"

_NODES = (
    *("red", "green", "blue", "current", "ir_1", "ir_2", "ir_3"),
    *("pol_1", "pol_2", "angle_1", "angle_2"),  # the smaller tunnel ends here
    *("vis_1", "vis_2", "vis_3", "l_11", "l_12", "l_21", "l_22", "l_31", "l_32"),
)
_CHILDREN = {
    **dict.fromkeys(("red", "green", "blue"), "current ir_1 ir_2 ir_3 vis_1 vis_2 vis_3"),
    "pol_1": "angle_1 ir_3 vis_3",
    "pol_2": "angle_2 ir_3 vis_3",
    **dict.fromkeys(("l_11", "l_12"), "ir_1 vis_1"),
    **dict.fromkeys(("l_21", "l_22"), "ir_2 vis_2"),
    **dict.fromkeys(("l_31", "l_32"), "ir_3 vis_3"),
}


class _File(NamedTuple):
    name: str
    target: str | None
    checksum: str  # of all the nodes' values, in steps


_FILES = (
    _File("uniform_reference.csv", None, "ffc315fa3c64cab772c51ac69f9a7561"),
    _File("uniform_red_strong.csv", "red", "5f394eb932a7547cf612e0f678fb9da8"),
    _File("uniform_green_strong.csv", "green", "e93faa39e29fbc15662fa273cf8d550a"),
    _File("uniform_blue_strong.csv", "blue", "4962cc86de320bcc778cdd96f45ca1d5"),
    _File("uniform_pol_1_strong.csv", "pol_1", "86f1b7d7309142028c566dc6cb63ef4e"),
    _File("uniform_pol_2_strong.csv", "pol_2", "8b07c51e149b4bed21744d8d9e9472dc"),
    _File("uniform_l_11_mid.csv", "l_11", "886a680b378c721b74b868f7884f603f"),
    _File("uniform_l_12_mid.csv", "l_12", "f5678716112f5385123ef9ef7d756306"),
    _File("uniform_l_21_mid.csv", "l_21", "8a759c12dd856f4599020d74abb81489"),
    _File("uniform_l_22_mid.csv", "l_22", "101ee66f77e69fd36bdbb94d629d4cf4"),
    _File("uniform_l_31_mid.csv", "l_31", "423e67811ee2b24d8430ec68d7b0f005"),
    _File("uniform_l_32_mid.csv", "l_32", "6fe9a033e07e2346c93cdef26217cda6"),
)
# Every value is a whole number of these steps, but for the noise of a float32 in the polarisers'.
# Counting steps gives a copy that was saved with fewer digits the very same values.
_STEPS_PER_UNIT, _TOLERANCE = 80, 1e-3
_HOW_TO_GET_IT = (
    f"Either run `causal-oed download light-tunnel`, or give the path of {_ZIP_NAME} or of its "
    "unpacked folder as data=PATH (--data PATH in a command)."
)


class LightTunnelDataMissing(CausalOEDError):
    """No path to the light tunnel's data was given, and the cache is empty."""


def light_tunnel_recording(
    data: str | os.PathLike[str] | None = None, n_nodes: int = 11
) -> Recording:
    """Load the light tunnel of Gamella, Peters and Bühlmann (2025), as a world to replay.

    There are 10,000 observational rows, and 1,000 for each node that can be set. Rows are
    standardised, and labelled with the name of their file.

    Args:
        data: the publisher's zip, its unpacked folder, or a folder that holds that one. By default
            the zip in the cache.
        n_nodes: 11, with 16 edges, where the three colours and the two polarisers can be set. Or
            20, with 39 edges, which adds three sensors of visible light and six lamps that can be
            set.

    Returns:
        The recorded rows, with the device's graph as the truth.

    Raises:
        LightTunnelDataMissing: if no path is given and the cache is empty.
        CausalOEDError: if `n_nodes` is neither 11 nor 20, a file is missing, or its values are not
            the published ones.
    """
    if not isinstance(n_nodes, int | np.integer) or n_nodes not in (11, 20):
        raise CausalOEDError(f"The light tunnel's n_nodes must be 11 or 20, not {n_nodes!r}.")
    if not isinstance(data, str | os.PathLike | None):
        raise CausalOEDError(f"data must be the path of a folder or of {_ZIP_NAME}, not {data!r}.")
    path = cached_light_tunnel_path() if data is None else Path(data).expanduser()
    if not (path.is_file() or path.is_dir()):
        raise (LightTunnelDataMissing if data is None else CausalOEDError)(
            f"The light tunnel's data is not at {str(path)!r}. {_HOW_TO_GET_IT}"
        )
    nodes = _NODES[:n_nodes]
    files = tuple(file for file in _FILES if file.target in (None, *nodes))
    parts = []
    for file, values in zip(files, _verified(files, path, repr(str(path))), strict=True):
        intervened = np.tile([node == file.target for node in nodes], (len(values), 1))
        rows = Dataset.continuous(values[:, :n_nodes], intervened, names=nodes, standardize=True)
        parts.append(rows.with_conditions(file.name.removesuffix(".csv")))
    edges = [(parent, child) for parent in _CHILDREN for child in _CHILDREN[parent].split()]
    return Recording(Dataset.concatenate(parts), [edge for edge in edges if {*edge} <= {*nodes}])


def cached_light_tunnel_path() -> Path:
    """Say where the light tunnel's zip is cached, whether or not it is there yet.

    Returns:
        A path in the same folder as `cached_sachs_path`.
    """
    return cached_path(_ZIP_NAME)


def download_light_tunnel(url: str = LIGHT_TUNNEL_URL) -> Path:
    """Fetch the light tunnel's zip into the cache, unless that holds the right values already.

    Args:
        url: where to fetch it from.

    Returns:
        The path of the cached zip, which is never unpacked.

    Raises:
        CausalOEDError: if the download fails, or its values are not the published ones.
        OSError: if the cache's folder cannot be written.
    """
    return fetch_into(cached_light_tunnel_path(), url, partial(_verified, _FILES))


def _verified(files: tuple[_File, ...], path: Path, source: str) -> list[Floats]:
    contents = files_in(path, [file.name for file in files], source)
    tables = []
    for file in files:
        if file.name not in contents:
            raise CausalOEDError(f"{source} holds no {file.name}. {_HOW_TO_GET_IT}")
        values = numbers_under(contents[file.name], _NODES)
        if values is None:
            raise CausalOEDError(
                f"{file.name} in {source} does not have plain numbers, such as -1234.5, under all "
                f"the published column names. {_HOW_TO_GET_IT}"
            )
        steps = _in_steps(values)
        if steps is None or _checksum(steps) != file.checksum:
            raise CausalOEDError(
                f"{file.name} in {source} is not the light tunnel's: its values do not have the "
                "published checksum. Get the data again, as with `causal-oed download "
                "light-tunnel`."
            )
        tables.append(steps / _STEPS_PER_UNIT)
    return tables


def _in_steps(values: Floats) -> np.ndarray | None:
    if not (np.abs(values) < 1e6).all():
        return None
    steps = np.round(values * _STEPS_PER_UNIT)
    is_whole = np.abs(steps / _STEPS_PER_UNIT - values).max() <= _TOLERANCE
    return steps.astype("<i4") if is_whole else None


def _checksum(steps: np.ndarray) -> str:
    return hashlib.sha256(steps.tobytes()).hexdigest()[:32]
