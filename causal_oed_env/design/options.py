"""The options that say which experiments there are, and how many can be afforded."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np

from causal_oed_env.data.experiment import Do, Experiment, most_rows
from causal_oed_env.data.variables import State, Variables
from causal_oed_env.design.candidates import Action, expand, usual_states
from causal_oed_env.design.continuous import ContinuousActions, checked_range, settable_nodes
from causal_oed_env.design.costs import Costs, PriceList, RandomCosts
from causal_oed_env.design.schedule import ROUNDING, Rules
from causal_oed_env.support.checks import as_list, flag, real_number, whole_number
from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.support.stored_fields import ADDED_LATER
from causal_oed_env.worlds.world import RecordedRows

DEFAULT_ROWS = 500
_MOST_STEPS, _MOST_BUDGET = 10**9, 1e30  # observations hold both as float32


@dataclass(frozen=True, eq=False)
class Design:
    """Which experiments there are to choose from, and how many can be afforded.

    `CausalOEDEnv` and `gym.make` take these options as keywords. The defaults are the setting of
    Zemplenyi and Miller (2021): each node alone, to one state, once.

    Args:
        n_obs: the rows of experiment 1, which only observes. By default 500, or all recorded.
        n_intv: the rows of each later experiment. By default 500, or all recorded.
        n_exp: the most experiments, counting the first. By default the first and one for each set
            of nodes among the candidates, or as many as the `budget` buys.
        actions: the candidate experiments, as one entry or a list. An entry is one of these:

            - "node": each node;
            - "node_value": each state of each node, and a measurement among them as in "node";
            - "node_random": each node, at a random state;
            - "pairs": each two nodes;
            - "observe": more observational rows;
            - a node, a tuple of nodes, or text such as "smoke=yes & lung";
            - a mapping from nodes to states, where None is a random state;
            - an `Experiment`.

        set_to: the state where an entry names none: a label, an index, or a mapping from nodes to
            either. By default each node's first, or whatever was recorded. A continuous node takes
            a number, and by default a random one. Mixed nodes need the mapping.
        repeats: whether the same set of nodes may be set again.
        costs: one number for all candidates, one for each, a function of an `Experiment`, or a
            mapping from the names of candidates or nodes. In a mapping, several nodes cost their
            sum, and what is not named costs 1. By default every candidate costs 1.
        budget: the most that the experiments after the first may cost together.
        batch_size: how many experiments are chosen before any of their rows are seen.
        random_costs: in place of `costs`, a list from which each episode draws every node's cost.
        value_range: the least and the greatest value, for continuous nodes. The policy then makes
            up its own experiments, as `ContinuousActions` describes, on any nodes that `actions`
            names, and `repeats` is implied. The candidates remain, for agents that only rank. By
            default they set a node to the end of the range that is farther from 0.
        max_targets: with a `value_range`, the most nodes that one experiment sets. By default 1, or
            as many as a candidate does.
    """

    n_obs: int | None = None
    n_intv: int | None = None
    n_exp: int | None = None
    actions: Action | Sequence[Action] = "node"
    set_to: State | Do | None = None
    repeats: bool = False
    costs: Costs | None = None
    budget: float | None = None
    batch_size: int = 1
    random_costs: Sequence[float] | None = field(default=None, metadata=ADDED_LATER)
    value_range: Sequence[float] | None = field(default=None, metadata=ADDED_LATER)
    max_targets: int | None = field(default=None, metadata=ADDED_LATER)

    def rules(self, variables: Variables, recording: RecordedRows | None = None) -> Rules:
        """Check the options, and list the candidates that they give on these nodes.

        Args:
            variables: the nodes and their states.
            recording: the rows on hand, if they are finite.

        Returns:
            The candidates and the limits of every episode.

        Raises:
            CausalOEDError: if an option is wrong, asks for more rows than were recorded, or leaves
                no candidate that can be run.
        """
        repeats = flag("repeats", self.repeats) or self.value_range is not None
        span = self._span(recording)
        first = _sized(variables, {}, "n_obs", self.n_obs, recording)
        candidates = self._candidates(variables, recording, span)
        prices, random_costs = self._prices(variables)
        prices.check(["observe"] if span else [each.name for each in candidates])
        experiments = prices.priced(candidates)
        continuous = span and self._continuous(span, experiments, prices)
        rows_available = np.full(len(experiments), math.inf)
        if recording is not None:
            rows_available[:] = [
                recording.count(each) - first.n_rows * (not each.targets) for each in experiments
            ]
            if repeats:
                _refuse_shared_rows(experiments)
        budget = math.inf
        if self.budget is not None:
            budget = real_number("budget", self.budget, most=_MOST_BUDGET)
        batch_size = whole_number("batch_size", self.batch_size, 1, _MOST_STEPS)
        limits = 1, budget, repeats, batch_size
        rules = Rules(first, experiments, rows_available, *limits, continuous, random_costs)
        if rules.dearest.start().is_over:
            raise CausalOEDError(
                "No candidate can be run: each can cost more than the budget, or has too few "
                "recorded rows. Raise the budget, or choose other actions."
            )
        return replace(rules, n_steps=self._n_steps(rules))

    def _span(self, recording: RecordedRows | None) -> tuple[float, float] | None:
        if self.value_range is None:
            if self.max_targets is not None:
                raise CausalOEDError(
                    "max_targets limits continuous actions, so it needs a value_range. To set "
                    "several nodes to fixed values, list them in actions, or give actions='pairs'."
                )
            return None
        if recording is not None:
            raise CausalOEDError(
                "A recording has rows only for its recorded values. Leave value_range out."
            )
        return checked_range(self.value_range)

    def _candidates(
        self, variables: Variables, recording: RecordedRows | None, span: tuple[float, float] | None
    ) -> list[Experiment]:
        actions = as_list(self.actions)
        if recording is not None and [*map(str, actions)] == ["node"]:
            actions += [targets for targets in recording.targets if len(targets) > 1]
        usual = usual_states(variables, self.set_to, recording is not None)
        if span:
            far_end = max(reversed(span), key=abs)
            usual = {node: far_end if value is None else value for node, value in usual.items()}
        candidates = [
            _checked(each, variables)
            if isinstance(each, Experiment)
            else _sized(variables, each, "n_intv", self.n_intv, recording)
            for action in actions
            for each in expand(action, variables, usual)
        ]
        if not candidates:
            raise CausalOEDError("actions holds no candidate. Give at least one.")
        return candidates

    def _prices(self, variables: Variables) -> tuple[PriceList, RandomCosts | None]:
        """Random costs begin at their lowest, which gives the longest episode."""
        if self.random_costs is None:
            return PriceList(variables, self.costs), None
        if self.costs is not None:
            raise CausalOEDError("costs and random_costs contradict each other. Give one of them.")
        random_costs = RandomCosts.of(variables, self.random_costs)
        return random_costs.all_at(min(random_costs.choices)), random_costs

    def _continuous(
        self, span: tuple[float, float], candidates: Sequence[Experiment], prices: PriceList
    ) -> ContinuousActions:
        variables = prices.variables
        if prices.is_by_candidate:
            raise CausalOEDError(
                "With a value_range, a list of costs cannot price what a policy makes up. Give a "
                "number, a mapping from nodes, or a function."
            )
        nodes = settable_nodes(candidates, variables)
        most = max(len(each.targets) for each in candidates)
        if self.max_targets is not None:
            most = whole_number("max_targets", self.max_targets, 1, len(nodes))
        n_rows = _sized(variables, {}, "n_intv", self.n_intv, None).n_rows
        continuous = ContinuousActions(variables, nodes, *span, most, n_rows, prices)
        levels = np.linspace(*span, 5).tolist()
        for each in candidates:  # a candidate must not do what a policy may not
            made = continuous.experiment(each.do)
            if (made.n_rows, made.cost) != (each.n_rows, each.cost):
                raise CausalOEDError(
                    f"With a value_range, {each.name!r} cannot have rows or a cost of its own. "
                    "Give them as n_intv and costs."
                )
            ends = (continuous.experiment(dict.fromkeys(each.targets, v)) for v in levels)
            if self.budget is not None and any(other.cost != each.cost for other in ends):
                raise CausalOEDError(
                    "Under a budget, costs must not depend on the values, or nothing could say "
                    "when it is used up. Price the targets alone, or leave the budget out."
                )
        return continuous

    def _n_steps(self, rules: Rules) -> int:
        if self.n_exp is not None:
            name = "n_exp, which counts the observational experiment,"
            return whole_number(name, self.n_exp, 2, _MOST_STEPS) - 1
        if rules.budget < math.inf:
            return int(min(rules.budget * ROUNDING / rules.costs.min(), _MOST_STEPS))
        is_open = rules.start().action_mask
        return len({rules.experiments[action].targets for action in np.flatnonzero(is_open)})


def _sized(
    variables: Variables, do: Do, option: str, n_rows: int | None, recording: RecordedRows | None
) -> Experiment:
    """The experiment with its number of rows. Only the first may have none."""
    experiment = Experiment.of(variables, do, int(option != "n_obs"))
    on_hand = None if recording is None else recording.count(experiment)
    if n_rows is None:
        n_rows = DEFAULT_ROWS if on_hand is None else max(on_hand, experiment.n_rows)
    n_rows = whole_number(option, n_rows, experiment.n_rows, most_rows(variables))
    if on_hand is not None and on_hand < n_rows and (on_hand or option == "n_obs"):
        raise CausalOEDError(
            f"{option} is {n_rows}, but only {on_hand} rows of {experiment.name!r} were recorded. "
            "Ask for fewer, or leave it out to use them all."
        )
    return replace(experiment, n_rows=n_rows)


def _checked(given: Experiment, variables: Variables) -> Experiment:
    n_rows = whole_number(f"n_rows of {given.name!r}", given.n_rows, 1, most_rows(variables))
    return replace(Experiment.of(variables, given.do, n_rows, given.cost), name=str(given.name))


def _refuse_shared_rows(experiments: Sequence[Experiment]) -> None:
    for one, other in combinations(experiments, 2):
        if one.targets == other.targets and one.values != other.values:
            pairs = zip(one.values, other.values, strict=True)
            if all(a == b or a is None or b is None for a, b in pairs):
                raise CausalOEDError(
                    f"With repeats, {one.name!r} and {other.name!r} would replay the same recorded "
                    "rows. Keep one of them."
                )
