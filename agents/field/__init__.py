"""Policies from the literature on causal experimental design, written on our posterior."""

from agents.field.abcd import AbcdAgent
from agents.field.ait import AitAgent
from agents.field.cbed import CbedAgent
from agents.field.opt_single import OptSingleAgent

__all__ = ["AbcdAgent", "AitAgent", "CbedAgent", "OptSingleAgent"]
