"""Worlds from the user's own files."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.tables import read_edges
from causal_oed_env.data.tables.folders.listing import have_unnamed_folders, table_files
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.worlds.formats.files import is_gaussian_file, is_network_file
from causal_oed_env.worlds.gaussian import GaussianNetwork
from causal_oed_env.worlds.network import CausalNetwork
from causal_oed_env.worlds.recording import Recording
from causal_oed_env.worlds.world import WorldSource


def world_of_file(path: Path) -> Callable[..., WorldSource]:
    """What reads a network to simulate, or a table to replay. Its parameters are the options."""
    if is_gaussian_file(path):
        return partial(GaussianNetwork.read, path)
    if is_network_file(path):
        return lambda: CausalNetwork.read(path)
    return partial(_recording, path)


def world_of_tables(paths: Sequence[Path]) -> tuple[Callable[..., WorldSource], dict[str, Path]]:
    """What reads files, folders or patterns to replay, and the files that a study knows it by.

    Their names are part of that, and their folders' if those differ, as both can say what was set.
    """
    files = table_files(paths, Notes())
    apart = have_unnamed_folders(files)
    known_by = {f"{each.folder}/" * apart + each.name: each.path for each in files}
    return partial(_recording, paths), known_by


def _recording(
    path: Path | Sequence[Path],
    truth: str | os.PathLike[str] | None = None,
    reading: dict[str, Any] | None = None,
) -> Recording:
    if truth is None:
        what = f"the table {str(path)!r}" if isinstance(path, Path) else "tables"
        raise CausalOEDError(
            f"To replay {what}, give the true graph as a file of edges: truth=PATH (--truth PATH)."
        )
    data = Dataset.read(path, **reading or {})
    return Recording(data, read_edges(truth, data.names))
