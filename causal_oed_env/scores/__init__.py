"""Scores: how well each family, a node with a set of parents, explains the rows."""

from causal_oed_env.scores.bdeu.likelihood import BDeu
from causal_oed_env.scores.bge.likelihood import BGe
from causal_oed_env.scores.family_scores import FamilyScores
from causal_oed_env.scores.likelihood import Likelihood, Score, Simulation
from causal_oed_env.scores.mixed.likelihood import ConditionalGaussian
from causal_oed_env.scores.models import initial_scores
from causal_oed_env.scores.prior import Prior
from causal_oed_env.scores.whole_models import Models

__all__ = [
    "BDeu",
    "BGe",
    "ConditionalGaussian",
    "FamilyScores",
    "Likelihood",
    "Models",
    "Prior",
    "Score",
    "Simulation",
    "initial_scores",
]
