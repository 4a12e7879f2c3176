"""When two cells say the same, and how a cell is shown in a message."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence

from causal_oed_env.support.errors import CausalOEDError, unknown
from causal_oed_env.support.text import shortened

_PLAINER = {
    **dict.fromkeys([0xFEFF, 0x200B, 0x200E, 0x200F]),  # invisible
    **dict.fromkeys([0xA0, 0x202F, 0x3000], " "),
}
_NARROWER = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # full-width ASCII
_FORMULA_GUARD = re.compile(r"^'(?='*[=+\-@])")


def cleaned(cell: str) -> str:
    """Without stray spaces, invisible marks, or the apostrophe that keeps `=1+1` text."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.translate(_PLAINER))
    cell = cell.strip()
    return _FORMULA_GUARD.sub("", cell) if cell.startswith("'") else cell


def folded(text: str) -> str:
    """The same for all texts that differ only in letter case, letter width and spacing."""
    return " ".join(narrowed(text).casefold().split())


def narrowed(text: str) -> str:
    return text if text.isascii() else text.translate(_NARROWER)


def one_slip_apart(first: str, second: str) -> bool:
    """Whether one letter is added, lost or changed, or two neighbours are swapped."""
    while first and first[0] == second[:1]:
        first, second = first[1:], second[1:]
    swapped = first[1::-1] + first[2:]
    return second in (first[1:], swapped) or second[1:] in (first, first[1:])


def is_comment(first_cell: str) -> bool:
    return first_cell == "#" or first_cell.startswith("# ")


def shown(text: str) -> str:
    return f"'{shortened(text, 60)}'"


def shown_all(texts: Sequence[str], most: int = 6) -> str:
    return ", ".join(map(shown, texts[:most])) + (", ..." if len(texts) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


class Names:
    """Finds a name in any letter case, though its exact spelling wins."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = tuple(names)
        self._exact = {cleaned(name): index for index, name in enumerate(self.names)}
        self._folded: dict[str, list[int]] = defaultdict(list)
        for name, index in self._exact.items():
            self._folded[folded(name)].append(index)

    def find(self, text: str) -> int | None:
        if (text := cleaned(text)) in self._exact:
            return self._exact[text]
        matches = self._folded.get(folded(text), [])
        return matches[0] if len(matches) == 1 else None

    def index(self, text: str, kind: str, place: str = "") -> int:
        """As `find`, with an error for an unknown name."""
        if (index := self.find(text)) is None:
            raise CausalOEDError(f"{place}{unknown(kind, text[:60], self.names)}")
        return index

    def spelled(self, text: str, kind: str) -> str:
        """As `index`, but the name in its own spelling."""
        return self.names[self.index(text, kind)]
