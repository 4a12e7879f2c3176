"""The engines that sum over the whole table of family scores: over DAGs, or over orders."""

from causal_oed_env.posterior.exact.dags.engine import ExactPosterior

__all__ = ["ExactPosterior"]
