"""The experiments that may be run, and the account of those that were."""

from causal_oed_env.design.candidates import Action
from causal_oed_env.design.options import DEFAULT_ROWS, Costs, Design
from causal_oed_env.design.schedule import Rules, Schedule

__all__ = ["DEFAULT_ROWS", "Action", "Costs", "Design", "Rules", "Schedule"]
