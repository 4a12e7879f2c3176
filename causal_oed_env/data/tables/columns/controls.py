"""The labels that laboratories give to rows in which nothing was set."""

import re
from collections.abc import Sequence

from causal_oed_env.data.tables.cells.spelling import folded, one_slip_apart

_LONGEST_LABEL = 60
PLAIN_CONTROLS = ("control", "ctrl")  # what the user is told to write, so never refused as a typo

# These are matched without spaces, hyphens, dots and underscores.
_CONTROL = (
    r"controls?|ctrls?|cntrl|ctl|non?target(?:ing|ed)?|ntc|nt|nc|scrambled?|scr|mock|sham|"
    r"vehicle|veh|dmso|pbs|saline|placebo|solvent|wildtype|wt|parental|"
    r"baseline|reference|na[iï]ve|unstim|no(?:treatment|drug|guide)|"
    r"(?:un|non)(?:treated|perturbed|stimulated|transfected|transduced|infected)|"
    r"safe(?:harbou?r|targeting)|intergenic|emptyvector|ev"
)
_REAGENT = r"(?:sg|si|sh|g)rna|sg|si|sh|guide"
_QUALIFIER = rf"{_REAGENT}|negative|neg|only|forhuman|formouse"
_LOCUS = r"aavs1|rosa26"  # the usual safe harbours
_BYSTANDER = r"e?gfp|luciferase|luc|lacz"  # genes that the cells usually lack
_CORE = rf"{_CONTROL}|{_LOCUS}|(?:{_REAGENT})(?:{_BYSTANDER}|neg)"
_LABEL = re.compile(rf"(?:\d+%)?(?:{_QUALIFIER})*(?:{_CORE})(?:{_CORE}|{_QUALIFIER}|g?\d%?)*")
_PARTS = re.compile(rf"{_CONTROL}|{_LOCUS}|{_BYSTANDER}")
_GENE = re.compile(rf"(?:(?:{_REAGENT})[\W_]?)?wt-?\d.*")  # Wilms tumour 1
_LIKE_A_GENE = re.compile(rf"(?:{_REAGENT})?(?:(?:nt|ntc|nc|ev|ctl|pbs|scr)-?g?\d+|scr)")
_REAL_TARGET = re.compile(rf"{_LOCUS}|{_BYSTANDER}")


class Controls:
    """Knows a control's label, unless it could refer to one of the table's columns."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = {_squeezed(name): name for name in names}

    def __contains__(self, text: str) -> bool:
        if folded(text) in PLAIN_CONTROLS:
            return True
        label = _squeezed(text)
        if (
            len(text) > _LONGEST_LABEL
            or not _LABEL.fullmatch(label)
            or _GENE.fullmatch(folded(text))
        ):
            return False
        words = map(_squeezed, text.split())
        if self._names.keys() & {label, _unwrapped(label), *words, *_PARTS.findall(label)}:
            return False
        return self.name_like(text) is None

    def name_like(self, text: str) -> str | None:
        """A column that a label may stand for: mistyped, or cut short to one of its words."""
        label = _squeezed(text)
        spellings = {label, _unwrapped(label)}
        for key, name in self._names.items():
            mistyped = len(key) > 1 and any(one_slip_apart(key, each) for each in spellings)
            if mistyped or label in re.split(r"[\W_]+", folded(name)):
                return name
        return None


def may_be_a_gene(label: str) -> bool:
    """Whether a control's label also names a gene, or is spelled as one."""
    return bool(_LIKE_A_GENE.fullmatch(folded(label)) or _REAL_TARGET.search(_squeezed(label)))


def _unwrapped(label: str) -> str:
    return re.sub(rf"^(?:{_REAGENT})", "", label)


def _squeezed(text: str) -> str:
    return re.sub(r"[\s_.#\u2010–-]", "", folded(text))
