"""What the user should know about how a table was read."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.support.text import printable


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


@contextmanager
def naming(path: object) -> Iterator[None]:
    """Start every error with the file that it is about."""
    try:
        yield
    except CausalOEDError as error:
        raise CausalOEDError(f"{printable(path)}: {error}") from error.__cause__
