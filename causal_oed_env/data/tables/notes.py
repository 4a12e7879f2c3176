"""What the user should know about how a table was read."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.support.text import printable, shortened


@dataclass
class Notes:
    """All the notes, and those among them that bear on what the data means."""

    all: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, note: str) -> None:
        self.all.append(note)

    def warn(self, note: str) -> None:
        self.all.append(note)
        self.warnings.append(note)

    def gather(self, by_file: Mapping[str, "Notes"]) -> None:
        """Take over the notes on some files. One that several of them share is given once."""
        files: dict[tuple[str, bool], list[str]] = defaultdict(list)
        for name, own in by_file.items():
            for note in own.all:
                files[note, note in own.warnings].append(shortened(name, 100))
        for (note, is_warning), names in files.items():
            where = "Every file" if len(names) == len(by_file) > 1 else ", ".join(names)
            (self.warn if is_warning else self.add)(f"{where}: {note}")


@contextmanager
def naming(path: object) -> Iterator[None]:
    """Start every error with the file that it is about."""
    try:
        yield
    except CausalOEDError as error:
        raise CausalOEDError(f"{printable(path)}: {error}") from error.__cause__
