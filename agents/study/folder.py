"""A study's folder: `study.json` says what it is, and `journal.jsonl` what is done.

The journal gains one line an episode and is never rewritten. A line that a crash cut short is not
JSON, so it counts as not done. Every other file is made from these two.
"""

import json
import os
import platform
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import pandas as pd

from agents.files import read_versioned, require_same, write_json
from agents.study.episode import Outcome
from agents.study.results import as_table
from causal_oed_env import CausalOEDError
from causal_oed_env.errors import warn

FORMAT_VERSION = 1
_LIBRARIES = ("causal-oed-env", "gymnasium", "numba", "numpy", "scipy", "gadjid", "torch")

Outcomes = dict[tuple[str, int], Outcome]  # by agent and seed


def begin_or_resume(folder: Path, settings: dict[str, Any]) -> Outcomes:
    """Record a new study's settings, or check them against the folder's; and say what is done."""
    if (folder / "study.json").exists():
        stored = read_versioned(folder / "study.json", "study", FORMAT_VERSION)
        require_same(stored.get("settings"), json.loads(json.dumps(settings)), folder)
        if stored.get("libraries") != _libraries():
            warn(f"{folder} was begun with other library versions, so new episodes may differ.")
        return _read_journal(folder)
    for name in ("journal.jsonl", "episodes.csv", "summary.csv", "failures.csv", "curves.png"):
        if (folder / name).exists():
            raise CausalOEDError(
                f"{folder} holds {name} but no study.json, so it is not a study's folder. Give "
                "another, so that nothing is overwritten."
            )
    header = {"format_version": FORMAT_VERSION, "settings": settings, "libraries": _libraries()}
    write_json(folder / "study.json", header)
    return {}


def record(folder: Path, outcome: Outcome) -> None:
    """Each line brings its own line break first, which also ends one that was cut short."""
    try:
        with (folder / "journal.jsonl").open("a", encoding="utf-8") as journal:
            journal.write("\n" + json.dumps(outcome))
    except OSError as error:
        raise OSError(
            error.errno,
            f"Could not store an episode in {folder}: {error.strerror}. The earlier ones are "
            "kept. Make room and run the same again to resume",
        ) from error


def in_order(outcomes: Outcomes, settings: dict[str, Any]) -> list[Outcome]:
    """By agent as listed, then by seed."""
    place = {agent: index for index, agent in enumerate(settings["agents"])}
    known = [key for key in outcomes if key[0] in place]
    return [outcomes[key] for key in sorted(known, key=lambda key: (place[key[0]], key[1]))]


def load_study(folder: str | os.PathLike[str]) -> pd.DataFrame:
    """What `run_study` returned for this folder; or, if it was cut short, what it had done."""
    stored = read_versioned(Path(folder) / "study.json", "study", FORMAT_VERSION)
    return as_table(in_order(_read_journal(Path(folder)), stored["settings"]))


def _read_journal(folder: Path) -> Outcomes:
    outcomes = {}
    with suppress(FileNotFoundError), (folder / "journal.jsonl").open("rb") as journal:
        for line in journal:
            with suppress(ValueError, KeyError, TypeError):
                outcome = json.loads(line)
                outcomes[outcome["agent"], outcome["seed"]] = outcome
    return outcomes


def _libraries() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(PackageNotFoundError):
            found[name] = version(name)
    return found
