"""The batch design of Ness et al. (2017), and the search for DAGs that it rests on."""

from agents.bninfo.agent import BninfoAgent

__all__ = ["BninfoAgent"]
