"""What one cell of the target column says."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from causal_oed_env.data.tables.cells.grid import Column
from causal_oed_env.data.tables.cells.spelling import Names, folded, shown, shown_all
from causal_oed_env.data.tables.columns.controls import PLAIN_CONTROLS, Controls, may_be_a_gene
from causal_oed_env.data.tables.notes import Notes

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

    def __init__(self, names: Iterable[str]) -> None:
        self.names = Names(names)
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
        return folded(text) in (*NOTHING_SET, *PLAIN_CONTROLS) or not self.read(text).targets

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
        labels = [
            label
            for label in _phrases(text[match.start() : match.end() + 100])
            if label in self._controls
        ]
        return labels[-1] if labels else None


def may_mean_nothing(text: str) -> bool:
    """Whether a cell would say that nothing was set, if no variable had that name."""
    return folded(text) in NOTHING_SET or text in Controls(())


def tell_of_controls(target: Column, said: Mapping[str, Said], names: Names, notes: Notes) -> None:
    """`said` holds the column's texts in which a control was found."""
    if labels := sorted({label for each in said.values() for label in each.controls}):
        # Of numbered guides one is shown, so that no other label is lost among them.
        kinds = {re.sub(r"\d+", "0", label): label for label in reversed(labels)}
        more = ", and the like with other numbers" * (len(kinds) < len(labels))
        notes.add(
            f"In column {shown(target.name)}, these are read as controls, which set nothing: "
            f"{shown_all(sorted(kinds.values()), len(kinds))}{more}."
        )
    if genes := list(filter(may_be_a_gene, labels)):
        notes.warn(
            f"The controls {shown_all(genes)} could also be genes. If they were perturbed, give "
            "each a column or delete its rows. Otherwise write 'control' in their place."
        )
    controls = Controls(names.names)
    for label in labels:
        if name := controls.name_like(label):
            notes.warn(
                f"The target {shown(label)} is read as a control, though it resembles the variable "
                f"{shown(name)}. Write that name if it was set, and 'none' if nothing was."
            )
    unjoined = (text for text in said if said[text].targets and not re.search(r"[,;+|&]", text))
    if text := next(unjoined, None):
        notes.warn(
            f"{target.place_of(text)}: {shown(text)} is read as setting "
            f"{shown(said[text].targets[0][0])}. If it is only the control for that, write "
            "'control'."
        )


def _phrases(text: str) -> Iterator[str]:
    """The first word, the first two words, and so on, while only spaces stand between them."""
    for n_more in range(_MOST_WORDS):
        word = rf"[^{_BETWEEN}=]+"
        if phrase := re.match(rf"{word}(?:\s+{word}){{{n_more}}}(?![^{_BETWEEN}])", text):
            yield phrase[0]
