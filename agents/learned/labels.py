"""What the outcomes of several experiments teach the network and its critic."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from agents.learned.archive import Arrays
from agents.learned.layers import Layers
from agents.learned.network import embedded, further_drops, relative_costs
from causal_oed_env import Belief, Observation
from causal_oed_env.prospects import Offers, Summary, prospect_arrays
from causal_oed_env.support import Bools, Floats

_SHARPNESS = 3  # of the threshold at ½. A hard one would be noisier to learn from


@dataclass(frozen=True)
class Learner:
    """The policy that practises, with its critic."""

    layers: Layers
    gamma: float


def labels_of(
    seen: Observation,
    belief: Belief,
    informed: Belief,
    outcomes: Sequence[Belief],
    truth: Bools,
    learner: Learner | None,
) -> Arrays:
    """`now` and `later` as in `Gains`; and the critic's `truth`, `errors` and label, `further`.

    `informed` is the belief once its pending experiments have run, and the first outcome is that of
    the learner's own choice. With no learner, `later` and `further` are 0.
    """
    hints = _hints(informed, truth, seen)
    now = hints["errors"] - np.array([_losses(each, truth, seen) for each in outcomes])
    later, further = np.zeros_like(now), np.zeros(now.shape[1])
    if learner:
        drops = _foreseen(learner, outcomes, truth, seen)
        returns = _returns(belief, outcomes, now, drops, learner.gamma)
        later = returns - now / relative_costs(seen)[: len(now), None]
        further = returns[0] / _worth(_time_left(belief), learner.gamma)
    return {"now": now, "later": later, "further": further, **hints}


def _losses(belief: Belief, truth: Bools, seen: Observation) -> Floats:
    """Each pair's Hamming distance. A query's entropy belongs to none, so all share it equally."""
    tails, heads = seen["ends"].argmax(-1)
    if belief.query:
        return np.full(len(tails), belief.uncertainty.value) / len(tails)
    edges = belief.posterior.edge_probabilities
    held, left = edges**_SHARPNESS, (1 - edges) ** _SHARPNESS
    errors = np.abs(held / (held + left) - truth)
    return errors[tails, heads] + errors[heads, tails]


def _hints(belief: Belief, truth: Bools, seen: Observation) -> Arrays:
    """What `further_drops` is told."""
    tails, heads = seen["ends"].argmax(-1)
    out, back = truth[tails, heads], truth[heads, tails]
    classes = np.stack([out, back, ~(out | back)], -1).astype(np.float32)
    return {"truth": classes, "errors": _losses(belief, truth, seen).astype(np.float32)}


def _foreseen(
    learner: Learner, outcomes: Sequence[Belief], truth: Bools, seen: Observation
) -> Floats:
    """[experiment, pair]: the critic's further drops, for the pairs that were `seen` before."""
    described = [prospect_arrays(Summary.of(each), Offers.of((), len(truth))) for each in outcomes]
    hinted = [own | _hints(each, truth, own) for each, own in zip(outcomes, described, strict=True)]
    after = {key: np.array([each[key] for each in hinted]) for key in hinted[0]}
    drops = further_drops(learner.layers, after, embedded(learner.layers, after))
    if outcomes[0].query:
        return np.broadcast_to(drops.mean(1, keepdims=True), drops.shape)
    by_nodes = (after["ends"][:, 0].mT * drops[:, None]) @ after["ends"][:, 1]
    return (by_nodes + by_nodes.mT)[:, *seen["ends"].argmax(-1)]


def _returns(
    belief: Belief, outcomes: Sequence[Belief], now: Floats, drops: Floats, gamma: float
) -> Floats:
    """[experiment, pair]: the discounted area that is removed, as the reward "area" counts it."""
    start, rules = _time_left(belief), belief.schedule.rules
    spent = start - np.array([_time_left(each) for each in outcomes])[:, None]
    unit = (
        min(rules.lowest_cost / rules.costs.mean(), spent.min()) if rules.budget < math.inf else 1
    )
    goes_on = np.array([not each.schedule.is_over for each in outcomes])[:, None]
    whole = _worth(start, gamma)
    at_once, afterwards = whole - _worth(spent - unit, gamma), whole - _worth(spent, gamma)
    return now * at_once + goes_on * drops * afterwards


def _time_left(belief: Belief) -> float:
    """In experiments of the mean cost."""
    has_budget = belief.schedule.rules.budget < math.inf
    return belief.schedule.time_left / (belief.costs.mean() if has_budget else 1)


def _worth(time: Any, gamma: float) -> Any:
    """What a drop of 1 earns over so much time."""
    return time if gamma == 1 else (1 - gamma**time) / (1 - gamma)
