"""What the name of a file or a condition, such as uniform_red_strong, says was set."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from causal_oed_env.data.tables.cells.spelling import folded, shown, shown_all
from causal_oed_env.data.tables.columns.target_cells import may_mean_nothing

_SETTING = re.compile(
    r"do|set|int|intervene|intervention|intervened|perturb(ed|ation)?|ko|kd|oe|knock(out|down)|"
    r"crispr[ia]?|si|sh|sg|(si|sh|sg)rna|inhib(it(ed|or|ion))?|activat(ed|or|ion)|shift(ed)?"
)
# Words that leave no doubt about the rest: how strongly, and which repeat.
_HARMLESS = re.compile(
    r"low|lo|mid|medium|high|hi|weak|strong|on|off|up|down|and|data|"
    r"(rep|replicate|run|day|plate|batch|exp|experiment|trial)?\d*"
)
_DENIALS = {"no", "not", "non", "without", "before", "pre", "vs"}
_SETTING_A_VALUE = {"do", "set", "int", "intervene", "intervention", "intervened"}
_SIGN = re.compile(r"(?<=[^\W_])(?![-−][/_]?[-−])[-−+](?![^\W_])")  # Raf-/- is a knockout
_GLUED = re.compile(r"(?<![^\W_])(do|si|sh|sg)(?=[A-Z])|(?<=[^\W_])(KO|KD|OE)(?![^\W_])")
_JOINED = re.compile(r"[+&;,|]|(?<![^\W_])and(?![^\W_])")
_WORD = re.compile(r"[^\W_]+")


@dataclass(frozen=True)
class LabelReading:
    """The columns that a label names; none if it names a control."""

    targets: tuple[str, ...]
    doubt: str = ""  # why the user should check it
    is_ambiguous: bool = False  # too much in doubt to go on


def read_labels(labels: Sequence[str], names: Collection[str]) -> list[LabelReading | None]:
    """Read labels that belong together. It gives None for one that says nothing."""
    by_words: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for name in names:
        if not all(word.isdecimal() for word in _words(name)):  # day_1 does not set a column 1
            by_words[_words(name)].append(name)
    worded = [set(_words(label)) for label in set(labels) if label]
    shared = set.intersection(*worded) if len(worded) > 1 else set()
    return [
        _read(label, by_words, shared) or _read(_GLUED.sub(r" \g<0> ", label), by_words, shared)
        for label in labels
    ]


def _read(
    label: str, by_words: dict[tuple[str, ...], list[str]], shared: set[str]
) -> LabelReading | None:
    matches, rest = _longest_names(_words(label), by_words)
    targets = []
    for alike in matches:
        exact = [name for name in alike if name in label or len(alike) == 1]
        if len(exact) != 1:
            return LabelReading((), f"it could name any of {shown_all(alike)}", is_ambiguous=True)
        targets.append(exact[0])
    controls = _control_words(rest)
    if not targets and may_mean_nothing(label) and not label[:1].isdecimal():
        return LabelReading(())
    if not targets and not controls:
        return None
    against = [word for word in rest if word in {*controls, *_DENIALS} - shared]
    if targets and against and not (_JOINED.search(label) and _DENIALS.isdisjoint(against)):
        doubt = f"it names {shown(targets[0])}, but also says {shown(against[0])}"
        return LabelReading((), doubt, is_ambiguous=True)
    return LabelReading(tuple(targets), _doubt(label, targets, rest, controls, shared))


def _doubt(
    label: str, targets: list[str], rest: list[str], controls: set[str], shared: set[str]
) -> str:
    says_set = any(map(_SETTING.fullmatch, rest)) and not {"data", "set"} <= {*rest}
    explained = shared | controls | set(filter(_SETTING.fullmatch, rest) if targets else ())
    if odd := [word for word in rest if word not in explained and not _HARMLESS.fullmatch(word)]:
        return f"the meaning of {shown(odd[0])} is not known"
    if targets and not shared.isdisjoint(controls):
        return "the name is also that of a control"
    if targets and (against := _may_deny(label, targets, rest)):
        return f"{shown(against)} may mean that it was not set"
    if not targets and controls <= shared:
        return "" if all(map(_HARMLESS.fullmatch, set(rest) - shared)) else "all names say so"
    if len(set(targets)) > 1 and not _JOINED.search(folded(label)):
        return "it names several columns"
    for name in targets:
        if shared.issuperset(_words(name)) and not says_set:
            return f"all the names hold {shown(name)}"
        if len(name) == 1 and not says_set:
            return "one letter can match by chance"
    return ""


def _may_deny(label: str, targets: Sequence[str], rest: Sequence[str]) -> str | None:
    """do_X_0 sets X to 0, but X_inhibitor_0 gives no inhibitor. X+/+ is the wild type."""
    has_reagent = any(_SETTING.fullmatch(word) and word not in _SETTING_A_VALUE for word in rest)
    is_zero = has_reagent and not re.search(r"0[.,]0*[1-9]", label)
    denials = _DENIALS | {"0", "off"} if is_zero else _DENIALS
    signs = [] if any(map(_SIGN.search, targets)) else _SIGN.findall(label)
    return next(iter([word for word in rest if word in denials] + signs), None)


def _longest_names(
    words: tuple[str, ...], by_words: dict[tuple[str, ...], list[str]]
) -> tuple[list[list[str]], list[str]]:
    """The columns that fit each run of words, and the other words. t_ir_1 beats ir_1."""
    free, matches = [True] * len(words), []
    for length in range(len(words), 0, -1):
        for start in range(len(words) - length + 1):
            run = slice(start, start + length)
            if words[run] in by_words and all(free[run]):
                matches.append(by_words[words[run]])
                free[run] = [False] * length
    return matches, [word for word, is_free in zip(words, free, strict=True) if is_free]


def _control_words(words: Sequence[str]) -> set[str]:
    """A label such as non-targeting takes two words. The number 0 is a dose or a day."""
    runs = [words[start : start + n] for n in (1, 2) for start in range(len(words) - n + 1)]
    return {
        word
        for run in runs
        if not any(map(str.isdecimal, run)) and (run == ["ref"] or may_mean_nothing(" ".join(run)))
        for word in run
    }


def _words(text: str) -> tuple[str, ...]:
    return tuple(_WORD.findall(folded(text)))
