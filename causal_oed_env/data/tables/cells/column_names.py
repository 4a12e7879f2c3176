"""What the name of a column says of it."""

import re

from causal_oed_env.data.tables.cells.spelling import folded

# The last column of a table that we wrote, if its rows have labels. No variable is called so.
WRITTEN_CONDITIONS = "(condition)"

_USUAL_NAME = re.compile(
    r"int|do|(intervention|intervened|perturbation|perturbed)s?(on)?|"
    r"(int|intervention|intervened|perturbation|perturbed)?target(s|ed)?|"
    r"(intervention|intervened|target)(node|variable|var|gene)s?"
)
# Variables bear these names too, so the cells must bear them out.
_POSSIBLE_NAMES = {"set", "treatment", "condition", "experiment", "regime", "knockout", "ko"}
_LABEL_NAME = re.compile(
    r"(?i:#|(.*[\W_])?(id|index|row|no|nr|sample|subject|well|name|date|timestamp)\.?)|.*[a-z]I[Dd]"
)
_CODE_NAME = re.compile(
    r"(?i)(.*[\W_])?((bar|post|zip)?code|zip|batch|lot|plate|patient|participant|donor|serial)"
)


def is_target_name(name: str) -> bool:
    return bool(_USUAL_NAME.fullmatch(re.sub(r"[\s_.-]", "", name.lower())))


def may_be_target_name(name: str) -> bool:
    return is_target_name(name) or folded(name) in _POSSIBLE_NAMES


def has_label_name(name: str) -> bool:
    return bool(_LABEL_NAME.fullmatch(name))


def has_code_name(name: str) -> bool:
    """Whether numbers under this name are likely to identify something, not to measure it."""
    return has_label_name(name) or bool(_CODE_NAME.fullmatch(name))
