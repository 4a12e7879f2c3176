"""Simulated worlds that do not do quite what their rows say."""

from dataclasses import dataclass, field
from typing import cast

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.experiment import Experiment
from causal_oed_env.data.variables import Variables
from causal_oed_env.support.arrays import Bools, Ints
from causal_oed_env.support.checks import (
    accepts,
    build_from,
    missing_members,
    real_number,
    whole_number,
)
from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.support.stored_fields import ADDED_LATER
from causal_oed_env.worlds.shifts import (
    Drift,
    HiddenCause,
    Shifts,
    condition_label,
    draw_hidden_causes,
)
from causal_oed_env.worlds.simulator import Simulator
from causal_oed_env.worlds.world import WorldSource


@dataclass(frozen=True)
class Imperfection:
    """What goes wrong in a simulated world: with its interventions, or with the model itself.

    Rows still name the intended targets, and only those. See Eaton and Murphy (2007). The true
    graph stays that of the measured nodes.

    For measuring, the episode's `env.world` has `shifted_nodes(rows)`, a dict from each of the
    rows' conditions to the nodes that it shifted, and `confounded_pairs`, the two nodes of each
    hidden cause. Both give indices.

    Args:
        failure: the chance, in each row and for each target, that it follows its own mechanism.
        push: a target keeps its parents, and its mechanism is changed. The log odds of the state
            aimed at rise by this much; a continuous node gains this many times the value, which in
            a network with intercepts is measured from the node's usual mean.
        off_target: the chance, in each row, that a target's bystander is set too, at random. Each
            episode draws one other node as the bystander of each node.
        drift: each run of an experiment, the first too, is a condition that shifts the mechanisms
            of nodes that it does not aim at. A shift is normal, with this standard deviation: in
            units of a continuous node's noise, or in the log odds of any two states. The rows are
            labelled with their condition.
        drift_share: the chance, for each condition and node, that the node is shifted.
        hidden_causes: so many unmeasured causes, each of two nodes. Each episode draws the pairs,
            from those with no edge while there are any. A cause is standard normal in each row. It
            moves a continuous node as much as its noise does, and the log odds between two of a
            categorical node's states by twice its value.

    Raises:
        CausalOEDError: if a chance is not from 0 to 1, `push` is not above 0 and at most 100,
            `drift` is not from 0 to 100, or `hidden_causes` is not a whole number of at least 0.
    """

    failure: float = 0.0
    push: float | None = None
    off_target: float = 0.0
    drift: float = field(default=0.0, metadata=ADDED_LATER)
    drift_share: float = field(default=1.0, metadata=ADDED_LATER)
    hidden_causes: int = field(default=0, metadata=ADDED_LATER)

    def __post_init__(self) -> None:
        real_number("failure", self.failure, zero=True, most=1)
        real_number("off_target", self.off_target, zero=True, most=1)
        if self.push is not None:
            real_number("push", self.push, most=100)
        real_number("drift", self.drift, zero=True, most=100)
        real_number("drift_share", self.drift_share, zero=True, most=1)
        whole_number("hidden_causes", self.hidden_causes)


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
        flaws = build_from(Imperfection, "imperfection", imperfection)
        if (flaws.drift or flaws.hidden_causes) and not accepts(
            cast(Simulator, world).mechanism, 6
        ):
            raise CausalOEDError(
                "Drift and hidden causes shift a node's mechanism, and this world's takes no "
                "shift. Give `mechanism` the last parameter shift=None, as Simulator describes it."
            )
        imperfect = cls(source, flaws)
        if flaws.hidden_causes:  # too many are refused now, and not in each episode
            imperfect.draw(np.random.default_rng(0))
        return imperfect

    @property
    def variables(self) -> Variables:
        return self.source.variables

    def draw(self, rng: np.random.Generator) -> "ImperfectWorld":
        network, n_nodes = cast(Simulator, self.source.draw(rng)), len(self.variables)
        others = np.arange(n_nodes) + rng.integers(1, max(n_nodes, 2), n_nodes)
        flaws, arities = self.imperfection, self.variables.arities
        can_shift = getattr(network, "_can_shift", arities != 1)
        # Each flaw's draws stay the same whether or not the other is there.
        seed, drift = int(rng.integers(2**63)), None
        if flaws.drift:
            drift = Drift(flaws.drift, flaws.drift_share * can_shift, arities, seed)
        causes: tuple[HiddenCause, ...] = ()
        if flaws.hidden_causes:
            graph = np.asarray(network.adjacency, np.bool_)
            causes = draw_hidden_causes(flaws.hidden_causes, graph, arities, can_shift, rng)
        return ImperfectWorld(network, flaws, others % n_nodes, drift, causes)


@dataclass(frozen=True, eq=False)
class ImperfectWorld:
    """It has the perfect world's noise, so a flawless row is the same in both but for rounding."""

    network: Simulator
    imperfection: Imperfection
    bystanders: Ints
    drift: Drift | None
    hidden_causes: tuple[HiddenCause, ...]

    @property
    def adjacency(self) -> Bools:
        return self.network.adjacency

    @property
    def confounded_pairs(self) -> list[tuple[int, ...]]:
        """The two nodes of each hidden cause."""
        return [tuple(cause.effects) for cause in self.hidden_causes]

    def shifted_nodes(self, rows: Dataset) -> dict[str, tuple[int, ...]]:
        """For each condition of this episode's `rows`, the nodes whose own mechanism drifted."""
        if not isinstance(rows, Dataset):
            raise CausalOEDError(
                f"Give the episode's rows, as in belief.dataset, not a {type(rows).__name__}."
            )
        shifted = {}
        for label, own in rows.rows_by_condition().items():
            targets = np.flatnonzero(rows.intervened[own[0]]).tolist()
            shifted[label] = tuple(self.drift.shifts(label, targets)) if self.drift else ()
        return shifted

    def run(self, experiment: Experiment, rng: np.random.Generator, taken: int = 0) -> Dataset:
        network, flaws, do = self.network, self.imperfection, experiment.do
        noise = network.noise(experiment.n_rows, rng)
        intended, astray = np.zeros((2, *noise.shape), np.bool_)
        intended[:, list(do)] = True
        works = intended & (rng.random(noise.shape) >= flaws.failure)
        for node in do:
            astray[:, self.bystanders[node]] |= rng.random(len(noise)) < flaws.off_target
        is_set = (astray & ~intended) | (works & (flaws.push is None))
        # A push draws its random aim apart from the noise, which the mechanism still needs.
        aim_noise = noise if flaws.push is None else network.noise(len(noise), rng)
        values = np.zeros(noise.shape, np.int64 if network.variables.is_categorical else np.float64)
        label = condition_label(network.variables, experiment, taken) if self.drift else ""
        shifts = self._shifts(experiment, label, rng)
        for node in network.order:
            aim = network.setting(node, do.get(node), aim_noise[:, node])
            push = works[:, node] * float(flaws.push or 0)
            shift = [shifts[node]] if node in shifts else []  # a user's mechanism may take none
            own = network.mechanism(node, values, noise[:, node], aim, push, *shift)
            values[:, node] = np.where(is_set[:, node], aim, own)
        rows = Dataset._trusted(network.variables._for_rows(values), values, intended)
        return rows.with_conditions(label) if label else rows

    def _shifts(self, experiment: Experiment, label: str, rng: np.random.Generator) -> Shifts:
        """The sum of all that moves each node, with one row for each of the experiment's."""
        parts = [cause.shifts(experiment.n_rows, rng) for cause in self.hidden_causes]
        if self.drift:
            parts.append(self.drift.shifts(label, experiment.targets))
        total: Shifts = {}
        for part in parts:
            for node, shift in part.items():
                total[node] = total.get(node, np.zeros((experiment.n_rows, 1))) + shift
        return total
