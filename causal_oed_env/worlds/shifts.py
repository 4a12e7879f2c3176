"""What moves a node's mechanism besides its parents: drift, and causes that nobody measures.

A *shift* has a column for each state of a categorical node, which adds to that state's log
probability. A continuous node has one column, in standard deviations of its noise.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from causal_oed_env.data.experiment import Experiment
from causal_oed_env.data.variables import Variables
from causal_oed_env.support.arrays import Bools, Floats, Ints
from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.support.seeding import Stream, generator

Shifts = dict[int, Floats]  # by node


def condition_label(variables: Variables, experiment: Experiment, taken: int) -> str:
    """Tells runs apart by what the experimenter knows anyway, and not by their order."""
    # Not the experiment's own name, which a user may give to several.
    name = Experiment.of(variables, dict(zip(*experiment._noise_setting, strict=True)), 0).name
    return f"{name}, from row {taken + 1}"


@dataclass(frozen=True, eq=False)
class Drift:
    """One episode's drift. A condition's shifts follow from its label and the seed."""

    size: float
    chances: Floats  # of each node, that a condition shifts it
    arities: Ints
    seed: int

    def shifts(self, label: str, targets: Sequence[int]) -> Shifts:
        if not re.search(r", from row \d+$", label):
            raise CausalOEDError(
                f"This world ran no condition called {label!r}. Give the rows with the labels "
                "that it gave them, as in belief.dataset."
            )
        rng = generator(self.seed, Stream.WORLD, *map(ord, label))
        is_shifted = rng.random(len(self.chances)) < self.chances
        is_shifted[list(targets)] = False
        # Log odds are the difference of two states' draws, so each gets half of the variance.
        draws = [
            rng.normal(0, self.size / np.sqrt(2 if n_states else 1), (1, n_states or 1))
            for n_states in self.arities
        ]
        return {node: draws[node] for node in np.flatnonzero(is_shifted).tolist()}


@dataclass(frozen=True, eq=False)
class HiddenCause:
    """A standard normal number in each row, which shifts two nodes in proportion."""

    effects: Shifts  # of the value 1

    def shifts(self, n_rows: int, rng: np.random.Generator) -> Shifts:
        values = rng.standard_normal((n_rows, 1))
        return {node: values * effect for node, effect in self.effects.items()}


def draw_hidden_causes(
    count: int, adjacency: Bools, arities: Ints, can_shift: Bools, rng: np.random.Generator
) -> tuple[HiddenCause, ...]:
    """Each on a pair of its own. Pairs with no edge come first."""
    pairs = np.argwhere(np.triu(np.outer(can_shift, can_shift), 1))
    if count > len(pairs):
        raise CausalOEDError(
            f"hidden_causes is {count}, but each needs its own pair of nodes that are not fixed "
            f"by their parents, and the network has {len(pairs)}. Ask for fewer."
        )
    pairs = rng.permutation(pairs)
    has_edge = (adjacency | adjacency.T)[tuple(pairs.T)]
    return tuple(
        HiddenCause({node: _effect(arities[node], rng) for node in pair})
        for pair in pairs[np.argsort(has_edge, kind="stable")[:count]].tolist()
    )


def _effect(n_states: int, rng: np.random.Generator) -> Floats:
    """Even steps from -1 to 1 for the states, in a random order; or else one of the two ends."""
    return rng.permutation(np.linspace(-1, 1, n_states or 2))[None, : n_states or 1]
