"""What one cell of the target column says."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from causal_oed_env.data.tables.cells.grid import Column
from causal_oed_env.data.tables.cells.spelling import Names, folded
from causal_oed_env.data.tables.columns.controls import Controls

NOTHING_SET = {
    *("", "none", "nothing", "obs", "observe", "observed", "observation", "observational"),
    *("na", "n/a", "nan", "null", "-", "–", "—", "0", "0.0"),
}
_BETWEEN = r"""\s,;+|&()\[\]{}'\""""
_MOST_WORDS = 5  # in the label of a control


@dataclass
class Said:
    """The targets that a cell lists, each with any state that it gives, and the controls."""

    targets: list[tuple[str, str | None]] = field(default_factory=list)
    controls: list[str] = field(default_factory=list)


class TargetCells:
    """Reads cells such as `A`, `a; b`, `A=on & B=off`, `A+ctrl` and `do(A)`, for any names."""

    def __init__(self, variables: Sequence[Column]) -> None:
        self.names = Names(column.name for column in variables)
        self._controls = Controls(self.names.names)
        longest_first = sorted(self.names.names, key=len, reverse=True)
        known = "|".join(r"\s+".join(map(re.escape, name.split())) for name in longest_first)
        whole, other = rf"(?:{known or '(?!)'})(?![^{_BETWEEN}=])", rf"[^{_BETWEEN}=]+|="
        decimal_comma = rf"(?<=\d),(?=\d)(?!{whole}\s*=)"
        state = rf"\s*=\s*(?P<state>(?:(?![\s+]{whole})[^,;|&]|{decimal_comma})*)"  # up to a name
        self._item = re.compile(
            rf"(?!{whole}(?!\())do\(|(?P<name>{whole}|{other})(?:{state})?", re.IGNORECASE
        )

    def read(self, text: str) -> Said:
        if self.names.find(text) is not None:
            return Said([(text, None)])
        said, done = Said(), 0
        for match in self._item.finditer(text):
            name, state = match["name"], match["state"]
            if not name or match.start() < done:
                continue
            if state is None and (label := self._control_at(text, match)):
                said.controls.append(label)
                done = match.start() + len(label)
                continue
            own_state, plus, rest = (state or "").rpartition("+")
            if plus and own_state and rest.strip() in self._controls:
                said.controls.append(rest.strip())
                state = own_state
            said.targets.append((name, state))
        return said

    def is_blank(self, text: str) -> bool:
        """Whether a cell says that nothing was set, or would but for a variable's name."""
        return folded(text) in (*NOTHING_SET, "control", "ctrl") or not self.read(text).targets

    def names_some(self, text: str) -> bool:
        """Whether a cell names a variable in a way that a mere number or "none" could not."""
        return not self.is_blank(text) and any(
            self.names.find(name) is not None for name, _ in self.read(text).targets
        )

    def _control_at(self, text: str, match: re.Match[str]) -> str | None:
        """The longest label of a control that starts with this word."""
        if self.names.find(match["name"]) is not None:
            return None
        if folded(match["name"]) in ("none", "na"):  # the unused one of two guides
            return match["name"]
        labels = [label for label in _phrases(text[match.start() :]) if label in self._controls]
        return labels[-1] if labels else None


def may_mean_nothing(text: str) -> bool:
    """Whether a cell would say that nothing was set, if no variable had that name."""
    return folded(text) in NOTHING_SET or text in Controls(())


def _phrases(text: str) -> Iterator[str]:
    """The first word, the first two words, and so on, while only spaces stand between them."""
    for n_more in range(_MOST_WORDS):
        word = rf"[^{_BETWEEN}=]+"
        if phrase := re.match(rf"{word}(?:\s+{word}){{{n_more}}}(?![^{_BETWEEN}])", text):
            yield phrase[0]
