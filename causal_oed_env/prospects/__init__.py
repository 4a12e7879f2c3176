"""What experiments promise, as arrays for a graph network."""

from causal_oed_env.prospects.arrays import prospect_arrays, prospects_of
from causal_oed_env.prospects.columns import PROSPECT_COLUMNS
from causal_oed_env.prospects.offers import Offers
from causal_oed_env.prospects.summary import Summary

__all__ = ["PROSPECT_COLUMNS", "Offers", "Summary", "prospect_arrays", "prospects_of"]
