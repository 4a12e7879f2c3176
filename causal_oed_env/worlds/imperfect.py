"""Interventions that do not do quite what the rows say (Eaton and Murphy, 2007)."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.experiment import Experiment
from causal_oed_env.data.variables import Variables
from causal_oed_env.support.arrays import Bools, Ints
from causal_oed_env.support.checks import build_from, missing_members, real_number
from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.worlds.simulator import Simulator
from causal_oed_env.worlds.world import WorldSource


@dataclass(frozen=True)
class Imperfection:
    """What goes wrong when an experiment sets a node in a simulated world.

    Rows still name the intended targets, and only those. See Eaton and Murphy (2007).

    Args:
        failure: the chance, in each row and for each target, that it follows its own mechanism.
        push: a target keeps its parents, and its mechanism is changed. The log odds of the state
            aimed at rise by this much; a continuous node gains this many times the value.
        off_target: the chance, in each row, that a target's bystander is set too, at random. Each
            episode draws one other node as the bystander of each node.

    Raises:
        CausalOEDError: if a chance is not from 0 to 1, or `push` is not above 0 and at most 100.
    """

    failure: float = 0.0
    push: float | None = None
    off_target: float = 0.0

    def __post_init__(self) -> None:
        real_number("failure", self.failure, zero=True, most=1)
        real_number("off_target", self.off_target, zero=True, most=1)
        if self.push is not None:
            real_number("push", self.push, most=100)


@dataclass(frozen=True, eq=False)
class ImperfectSource:
    source: WorldSource
    imperfection: Imperfection

    @classmethod
    def of(cls, source: WorldSource, imperfection: object) -> "ImperfectSource":
        world = source.draw(np.random.default_rng(0))
        if missing := missing_members(world, "variables", "order", "noise", "setting", "mechanism"):
            raise CausalOEDError(
                f"Only a simulated network can be made imperfect, and this world lacks the "
                f"{', '.join(missing)} of a Simulator. Leave imperfection out; to doubt recorded "
                "interventions, use model='changed-mechanism'."
            )
        return cls(source, build_from(Imperfection, "imperfection", imperfection))

    @property
    def variables(self) -> Variables:
        return self.source.variables

    def draw(self, rng: np.random.Generator) -> "ImperfectWorld":
        network, n_nodes = cast(Simulator, self.source.draw(rng)), len(self.variables)
        others = np.arange(n_nodes) + rng.integers(1, max(n_nodes, 2), n_nodes)
        return ImperfectWorld(network, self.imperfection, others % n_nodes)


@dataclass(frozen=True, eq=False)
class ImperfectWorld:
    """It has the perfect world's noise, so a row where nothing goes wrong is the same in both."""

    network: Simulator
    imperfection: Imperfection
    bystanders: Ints

    @property
    def adjacency(self) -> Bools:
        return self.network.adjacency

    def run(self, experiment: Experiment, rng: np.random.Generator, taken: int = 0) -> Dataset:
        network, flaws, do = (
            self.network,
            self.imperfection,
            dict(zip(*experiment.setting, strict=True)),
        )
        noise = network.noise(experiment.n_rows, rng)
        intended, astray = np.zeros((2, *noise.shape), np.bool_)
        intended[:, list(do)] = True
        works = intended & (rng.random(noise.shape) >= flaws.failure)
        for node in do:
            astray[:, self.bystanders[node]] |= rng.random(len(noise)) < flaws.off_target
        is_set = (astray & ~intended) | (works & (flaws.push is None))
        # A push draws its random aim apart from the noise, which the mechanism still needs.
        aim_noise = noise if flaws.push is None else network.noise(len(noise), rng)
        values = np.zeros(noise.shape, np.float64 if network.variables.is_continuous else np.int64)
        for node in network.order:
            aim = network.setting(node, do.get(node), aim_noise[:, node])
            push = works[:, node] * float(flaws.push or 0)
            own = network.mechanism(node, values, noise[:, node], aim, push)
            values[:, node] = np.where(is_set[:, node], aim, own)
        return Dataset._trusted(network.variables, values, intended)
