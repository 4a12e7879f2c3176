"""A study's folder: `study.json` says what it is, and `journal.jsonl` what is done.

The journal gains one line an episode and is never rewritten. A line that a crash cut short is not
JSON, so it counts as not done. Every other file is made from these two.
"""

import json
import os
import platform
from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import pandas as pd

from agents.files import damaged, read_versioned, require_same, write_json
from agents.study.arms import PreparedArm
from agents.study.episode import Outcome
from agents.study.results import as_table
from causal_oed_env import CausalOEDError
from causal_oed_env.support import warn

FORMAT_VERSION = 1
_LIBRARIES = ("causal-oed-env", "gymnasium", "numba", "numpy", "scipy", "gadjid", "torch")
_BYTE_ORDER_MARKS = b"\xef\xbb\xbf\xfe\xff"

Outcomes = dict[tuple[str, int], Outcome]  # by agent and seed


def begin_or_resume(
    folder: Path, settings: dict[str, Any], arms: Sequence[PreparedArm]
) -> Outcomes:
    """Record a new study's settings, or check them against the folder's; and say what is done."""
    sources = {
        "sources": {arm.agent: arm.source for arm in arms if arm.source},
        "environment_sources": {
            f"the {name} of {arm.agent!r}": digest
            for arm in arms
            for name, digest in arm.environment_sources.items()
        },
    }
    if (folder / "study.json").exists():
        stored = _read_header(folder)
        require_same(stored["settings"], json.loads(json.dumps(settings)), folder)
        if stored.get("libraries") != _libraries():
            warn(f"{folder} was begun with other library versions, so new episodes may differ.")
        # Not refused, so that code which raised can be mended and its episodes tried again.
        for kind, digests in sources.items():
            for name, digest in stored.get(kind, {}).items():
                if digests.get(name) != digest:
                    warn(
                        f"The file that defines {repr(name) if kind == 'sources' else name} has "
                        f"changed since {folder} was begun. Its finished episodes are kept. To run "
                        "them all afresh, give another folder."
                    )
        return _read_journal(folder)
    for name in ("journal.jsonl", "episodes.csv", "summary.csv", "failures.csv", "curves.png"):
        if (folder / name).exists():
            raise CausalOEDError(
                f"{folder} holds {name} but no study.json, so it is not a study's folder. Give "
                "another, so that nothing is overwritten."
            )
    header = {"settings": settings, "libraries": _libraries(), **sources}
    write_json(folder / "study.json", {"format_version": FORMAT_VERSION, **header})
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
    """Read a study's results from its folder.

    Args:
        folder: the `out` of `run_study`.

    Returns:
        What `run_study` returned. If the study was cut short, it is what had been done, with a
        warning.

    Raises:
        CausalOEDError: if the folder holds no study, a damaged one, or one of a newer format.
    """
    path = Path(folder).expanduser()
    settings = _read_header(path)["settings"]
    outcomes = in_order(_read_journal(path), settings)
    total = settings["episodes"] * len(settings["agents"])
    finished = sum("error" not in each for each in outcomes)
    if finished < total:
        warn(f"{path} holds {finished} of its {total} episodes. Run the study again for the rest.")
    return as_table(outcomes)


def stored_agents(folder: Path) -> dict[str, Any]:
    """The description of each agent by its label; none if no study was begun there."""
    return _read_header(folder)["settings"]["agents"] if (folder / "study.json").is_file() else {}


def _read_header(folder: Path) -> dict[str, Any]:
    stored = read_versioned(folder / "study.json", "study", FORMAT_VERSION)
    match stored:
        case {"settings": {"agents": dict(), "episodes": int()}, "sources": dict()}:
            if isinstance(stored.get("environment_sources", {}), dict):
                return stored
    raise damaged(folder / "study.json", "study")


def _read_journal(folder: Path) -> Outcomes:
    outcomes = {}
    with suppress(FileNotFoundError), (folder / "journal.jsonl").open("rb") as journal:
        for padded in journal:
            line = padded.replace(b"\0", b"").lstrip(_BYTE_ORDER_MARKS)  # it is ASCII, in any UTF
            with suppress(ValueError, RecursionError):
                if _is_outcome(outcome := json.loads(line)):
                    outcomes[outcome["agent"], outcome["seed"]] = outcome
    return outcomes


def _is_outcome(line: Any) -> bool:
    match line:
        case {"scenario": str(), "agent": str(), "seed": int(), "error": str()}:
            return True
        case {"scenario": str(), "agent": str(), "seed": int(), "rows": [_, *_] as rows}:
            return all(isinstance(row, dict) and "action" in row for row in rows)
    return False


def _libraries() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(PackageNotFoundError):
            found[name] = version(name)
    return found
