"""Named arrays in an .npz file. Nothing is pickled, so reading one runs no code."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from agents.files import replacing_output
from causal_oed_env import CausalOEDError

Arrays = dict[str, np.ndarray]


def write_arrays(path: Path, arrays: Mapping[str, Any]) -> None:
    with replacing_output(path) as scratch:
        np.savez(scratch, **arrays)


def read_arrays(path: Path, fix: str) -> Arrays:
    """All arrays of the file, each checked against the archive's checksum."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            return {name: np.asarray(archive[name]) for name in archive.files}
    except FileNotFoundError:
        raise CausalOEDError(f"{path} is missing. {fix}") from None
    except Exception as error:  # zipfile, zlib and numpy each have errors of their own
        raise CausalOEDError(
            f"{path} is damaged, cut short, or holds more than plain arrays. {fix}"
        ) from error


def prefixed(prefix: str, arrays: Mapping[Any, Any]) -> Arrays:
    """The arrays or tensors, named so that they can share a file with others."""
    return {f"{prefix}/{name}": np.asarray(array) for name, array in arrays.items()}


def section(prefix: str, arrays: Arrays) -> Arrays:
    """What `prefixed` was given."""
    start = f"{prefix}/"
    return {name.removeprefix(start): arrays[name] for name in arrays if name.startswith(start)}


def write_stacks(path: Path, examples: Iterable[tuple[str, Arrays]]) -> None:
    """Stack the examples that come with the same label, as they must have the same shapes."""
    stacks = defaultdict(list)
    for label, example in examples:
        for key, array in example.items():
            stacks[f"{label}/{key}"].append(array)
    write_arrays(path, {name: np.array(stack, np.float16) for name, stack in stacks.items()})


def read_stacks(paths: Iterable[Path], fix: str) -> Iterator[Arrays]:
    """For each label, its examples from all of these files."""
    parts: dict[str, dict[str, list[np.ndarray]]] = defaultdict(lambda: defaultdict(list))
    for path in paths:
        for name, stack in read_arrays(path, fix).items():
            label, key = name.split("/")
            parts[label][key].append(stack)
    return ({key: np.concatenate(each) for key, each in part.items()} for part in parts.values())
