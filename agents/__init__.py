"""Policies that choose experiments from a `Belief`."""

from agents.base import Agent
from agents.lab.advice import suggest
from agents.lab.suggestion import Suggestion
from agents.partition import PartitionAgent
from agents.registry import make_agent
from causal_oed_env.criteria import partition_entropies

__all__ = ["Agent", "PartitionAgent", "Suggestion", "make_agent", "partition_entropies", "suggest"]
