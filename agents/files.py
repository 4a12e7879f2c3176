"""Writing files so that a crash never leaves half of one, and folders that one run owns."""

import json
import operator
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from causal_oed_env import CausalOEDError
from causal_oed_env.support import replacing


@contextmanager
def replacing_output(path: Path) -> Iterator[Path]:
    """A scratch path to write to, which then takes the place of `path`. Errors name `path`."""
    try:
        # Writers go by the suffix, and a resumed run overwrites what a killed one left.
        with replacing(path, scratch_name=path.name) as scratch:
            yield scratch
    except OSError as error:
        raise OSError(error.errno, f"Could not write {path}: {error.strerror or error}") from error


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    with replacing_output(path) as scratch:
        scratch.write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")


def read_versioned(path: Path, kind: str, newest: int) -> dict[str, Any]:
    """A JSON file of ours, if this release knows its format."""
    try:
        content = json.loads(path.read_bytes())  # in whichever UTF an editor saved it
        version = operator.index(content["format_version"])
    except (FileNotFoundError, NotADirectoryError):
        raise CausalOEDError(f"{path.parent} holds no {kind}: it has no {path.name}.") from None
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise damaged(path, kind) from error
    if version not in range(1, newest + 1):
        raise CausalOEDError(
            f"{path} has format version {version!r}, and this release reads up to {newest}. "
            "Upgrade causal-oed-env."
        )
    return dict(content)


def damaged(path: Path, kind: str) -> CausalOEDError:
    return CausalOEDError(
        f"{path} is damaged, or is not that of a {kind}. Restore it, or use another folder."
    )


@contextmanager
def owning(folder: Path) -> Iterator[None]:
    """Make the folder and keep other runs out. The lock goes with the process, however it ends."""
    from filelock import FileLock, Timeout

    if folder.exists() and not folder.is_dir():
        raise CausalOEDError(f"{folder} is a file. Give a folder.")
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / ".lock", blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise CausalOEDError(
            f"Another run is using {folder}. Wait for it to end, or give another folder."
        ) from None
    try:
        yield
    finally:
        lock.release()


def begin_with(
    path: Path, kind: str, version: int, settings: dict[str, Any], outputs: Iterable[str]
) -> None:
    """Write a run's settings to `path` in its folder, or check them against those there."""
    folder = path.parent
    if path.exists():
        stored = read_versioned(path, kind, version).get("settings")
        if not isinstance(stored, dict):
            raise damaged(path, kind)
        require_same(stored, json.loads(json.dumps(settings)), folder)
        return
    for name in outputs:
        if (folder / name).exists():
            raise CausalOEDError(
                f"{folder} holds {name} but no {path.name}. Give another folder, so that nothing "
                "is overwritten."
            )
    write_json(path, {"format_version": version, "settings": settings})


def require_same(stored: Any, given: Any, folder: Path, name: str = "") -> None:
    """Refuse to go on in a folder that was begun with other settings, and name the first."""
    if isinstance(stored, dict) and isinstance(given, dict):
        for key in {**stored, **given}:
            require_same(stored.get(key), given.get(key), folder, f"{name}.{key}".lstrip("."))
    elif stored != given:
        was, now = ("not given" if v is None else json.dumps(v)[:80] for v in (stored, given))
        raise CausalOEDError(
            f"{folder} was begun with other settings: {name or 'all'} was {was}, and is now "
            f"{now}. Repeat the settings to resume, or give another folder."
        )
