"""Finding the files of the tasks that replay real rows."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from agents.benchmark.tasks import Task
from causal_oed_env import CausalOEDError
from causal_oed_env.worlds import cached_light_tunnel_path, cached_sachs_path

_CACHED = {"sachs": cached_sachs_path, "tunnel": cached_light_tunnel_path}
_OF_THE_TUNNEL = "uniform_reference.csv"


def data_settings(tasks: Sequence[Task], data: Any) -> dict[str, dict[str, Path]]:
    """The further settings of each task that can run. One whose files are absent is left out."""
    found = {name: path() for name, path in _CACHED.items() if path().is_file()}
    if data is not None:
        found |= _in_folder(data)
    return {
        task.name: {"data": found[task.name]} if task.name in found else {}
        for task in tasks
        if task.name in found or task.name not in _CACHED
    }


def _in_folder(data: Any) -> dict[str, Path]:
    folder = Path(data).expanduser().resolve() if isinstance(data, str | os.PathLike) else None
    names = {task: path().name for task, path in _CACHED.items()}
    found: dict[str, Path] = {}
    if folder and folder.is_dir():
        found = {task: folder / name for task, name in names.items() if (folder / name).is_file()}
        if any(any(folder.glob("*/" * depth + _OF_THE_TUNNEL)) for depth in range(3)):
            found.setdefault("tunnel", folder)
    if not found:
        raise CausalOEDError(
            f"data must be a folder that holds {' or '.join(names.values())}, or the latter "
            f"unpacked, unlike {str(data)!r}. `causal-oed download` fetches them."
        )
    return found
