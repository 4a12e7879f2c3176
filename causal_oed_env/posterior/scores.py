"""What an engine needs of a likelihood: a score for each node and set of parents."""

from typing import Protocol

from causal_oed_env.arrays import Floats
from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.variables import Variables


class FamilyScores(Protocol):
    """The log weights of families, given the rows so far. A DAG weighs their product."""

    @property
    def variables(self) -> Variables: ...

    def with_rows(self, rows: Dataset) -> "FamilyScores":
        """The scores after further rows. These ones stay as they are."""

    def table(self) -> Floats:
        """A new array of all scores, [parent mask, node]; −inf where a family is impossible."""
