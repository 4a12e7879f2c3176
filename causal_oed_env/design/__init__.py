"""The experiments that may be run, and the account of those that were."""

from causal_oed_env.design.candidates import Action
from causal_oed_env.design.choices import Choice
from causal_oed_env.design.continuous import ContinuousActions
from causal_oed_env.design.costs import Costs
from causal_oed_env.design.options import DEFAULT_ROWS, Design
from causal_oed_env.design.schedule import Rules, Schedule

__all__ = [
    "DEFAULT_ROWS",
    "Action",
    "Choice",
    "ContinuousActions",
    "Costs",
    "Design",
    "Rules",
    "Schedule",
]
