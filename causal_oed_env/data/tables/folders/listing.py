"""The files that a folder, a pattern or a list stands for, and what each is called."""

import glob
import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from causal_oed_env.data.tables.cells.spelling import shown, shown_all
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.support.errors import CausalOEDError

_TABLE_SUFFIX = re.compile(r"(?i)\.(csv|tsv|tab|xls[xm]?)(\.gz)?$")
_TEXT_SUFFIX = re.compile(r"(?i)(\.(txt|dat|data))?(\.gz)?$")
_LITTER = re.compile(
    r"(?is)(\.|~\$|~lock).*|thumbs\.db|desktop\.ini|__macosx|__pycache__|"
    r".*~|#.*#|.*\.(bak|backup|old|orig|tmp|swp|xlk|part|crdownload)"
)
_DOCUMENT = re.compile(
    r"(?is)(readme|licen[cs]e|citation|changelog)(\.\w+)?|"
    r".*\.(md|rst|html?|pdf|docx?|pptx?|png|jpe?g|svg|gif|tiff?|json|ya?ml|toml|py|r|ipynb|sh|log)"
)


@dataclass(frozen=True)
class TableFile:
    path: Path
    name: str  # in messages; with as many folders as tell it from the other files
    label: str  # of its condition
    was_named: bool = True  # by the user, and not just found in a folder or by a pattern

    @property
    def is_surely_a_table(self) -> bool:
        return bool(_TABLE_SUFFIX.search(self.path.name))

    @property
    def folder(self) -> str:
        return Path(os.path.abspath(self.path)).parent.name  # noqa: PTH100 (a link keeps its name)

    @property
    def stem(self) -> str:
        return _stem(self.name)

    @property
    def spellings(self) -> tuple[str, ...]:
        """What a table of targets may call it, with the most exact first."""
        return str(self.path), self.name, self.label, self.path.name, _stem(self.path.name)


def is_folder_or_pattern(path: str | os.PathLike[str]) -> bool:
    """A file whose name only looks like a pattern is not one."""
    text = _expanded(path)
    return os.path.isdir(text) or (glob.has_magic(text) and not os.path.exists(text))  # noqa: PTH110, PTH112 (`Path` raises on a name that is too long)


def table_files(sources: Iterable[object], notes: Notes) -> list[TableFile]:
    """In the order given, and within a folder by name."""
    found: list[tuple[Path, bool]] = []
    for source in sources:
        if not isinstance(source, str | os.PathLike):
            raise CausalOEDError(
                f"A list of tables holds paths, not a {type(source).__name__}. Join DataFrames "
                "with pandas.concat, and tell their rows apart with condition_column."
            )
        if is_folder_or_pattern(source):
            found += [(path, False) for path in _contents(_expanded(source), notes)]
        elif (path := Path(_expanded(source))).name.startswith("~$"):  # as *.xlsx gives in a shell
            notes.add(f"Skipped {shown(path.name)}, which is Excel's lock on an open workbook.")
        else:
            found.append((path, True))
    if not found:
        raise CausalOEDError("No table was given. Give one or more files, or a folder.")
    names = _distinct_names([path for path, _ in found])
    stems = Counter(map(_stem, names))
    labels = [_stem(name) if stems[_stem(name)] == 1 else name for name in names]
    return [
        TableFile(path, name, label, was_named)
        for (path, was_named), name, label in zip(found, names, labels, strict=True)
    ]


def have_unnamed_folders(files: Sequence[TableFile]) -> bool:
    """Whether they lie in different folders, which their names leave out."""
    return len({file.folder for file in files}) > 1 and "/" not in files[0].name


def _contents(source: str, notes: Notes) -> list[Path]:
    try:
        if Path(source).is_dir():
            entries = set(Path(source).iterdir())
        else:
            entries = set(map(Path, glob.glob(source, recursive=True)))  # noqa: PTH207 (a pattern may be absolute)
        paths = sorted(entries - {path.parent for path in entries}, key=_in_natural_order)
    except (OSError, ValueError) as error:
        raise CausalOEDError(f"{source!r} cannot be listed ({error}). Check the path.") from error
    strays = [each for each in paths if _is_never_data(each)]
    folders = [each for each in paths if each.is_dir() and each not in strays]
    files = [each for each in paths if each not in strays and each not in folders]
    if strays:
        notes.add(f"Skipped as no tables: {shown_all([each.name for each in strays], 20)}.")
    if folders:
        notes.warn(
            f"Skipped the folders {shown_all([each.name for each in folders], 20)}. If they hold "
            "data, name them too, or give a pattern such as '*/*.csv'."
        )
    if not files:
        inner = f", or name its folders, such as {str(folders[0])!r}" if folders else ""
        raise CausalOEDError(f"There is no table at {source!r}. Check the path{inner}.")
    return files


def _is_never_data(path: Path) -> bool:
    is_special = path.exists() and not (path.is_file() or path.is_dir())  # a pipe would hang
    return is_special or bool(_LITTER.fullmatch(path.name) or _DOCUMENT.fullmatch(path.name))


def _in_natural_order(path: Path) -> tuple[list[str | int], str]:
    """With 10 after 9."""
    pieces = re.split(r"([0-9]+)", str(path).casefold())
    return [int(each) if k % 2 else each for k, each in enumerate(pieces)], str(path)


def _distinct_names(paths: Sequence[Path]) -> list[str]:
    full = [Path(os.path.abspath(path)) for path in paths]  # noqa: PTH100 (a link keeps its name)
    for depth in range(1, max(len(path.parts) for path in full) + 1):
        names = ["/".join(path.parts[-depth:]) for path in full]
        if len(set(names)) == len(names):
            return names
    twice = next(path for path in full if full.count(path) > 1)
    raise CausalOEDError(f"The file {str(twice)!r} is given twice. Give each file once.")


def _stem(name: str) -> str:
    suffix = _TABLE_SUFFIX if _TABLE_SUFFIX.search(name) else _TEXT_SUFFIX
    return suffix.sub("", name) or name


def _expanded(path: str | os.PathLike[str]) -> str:
    return os.path.expanduser(path)  # noqa: PTH111 (`Path` raises on a name such as ~$a.xlsx)
