"""Practice: at each belief of an episode, several experiments are tried with the same noise.

A reward tells of one action, and mostly of its luck. Tried side by side in the same world, the
experiments differ only in what they do. The labels use the true graph, as a reward does, and the
features never see it.
"""

import pickle
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, count, islice
from pathlib import Path

import numpy as np

from agents.learned.archive import Arrays, write_stacks
from agents.learned.labels import Learner, labels_of
from agents.learned.network import column, relative_costs
from agents.learned.rating import Rating
from agents.proposals import best_proposal
from agents.relay import Tell, noting_warnings
from causal_oed_env import Belief, CausalOEDEnv, Experiment, Observation
from causal_oed_env.design import Choice
from causal_oed_env.prospects import Offers, Summary, prospect_arrays
from causal_oed_env.support import Floats
from causal_oed_env.worlds import World, checked_rows

N_TRIED = 6
_N_LEADERS = 4  # of those; the others are drawn at random
_EXPLORATION = 0.1
_SETTLED = 0.03  # in nats: such a belief has nothing left to teach


def write_examples(
    path: Path,
    n_beliefs: int,
    episodes: bytes,
    learner: Learner | None,
    rng: np.random.Generator,
    tell: Tell,
) -> None:
    """A worker's job. `episodes` is as in `Ground`."""
    begin = pickle.loads(episodes)
    played = (practice(begin(rng), learner, rng) for _ in count())
    with noting_warnings(tell):
        examples = islice(chain.from_iterable(played), n_beliefs)
        write_stacks(path, ((str(len(each["nodes"])), each) for each in examples))


def practice(
    env: CausalOEDEnv, learner: Learner | None, rng: np.random.Generator
) -> Iterator[Arrays]:
    """Play out an episode that has just begun, and yield an example for each belief.

    An example has the `prospect_arrays` of the experiments tried, and what `labels_of` gives. With
    no learner, a rule of thumb plays.
    """
    belief, world = env.belief, env.world
    truth = np.array(world.adjacency, np.bool_) & ~np.eye(len(belief.names), dtype=np.bool_)
    informed = belief  # as if the pending experiments had been run too
    while not belief.schedule.is_over:
        tried, summary = _to_try(belief, learner, rng)
        noise = int(rng.integers(2**63))
        outcomes = [_outcome(belief, informed, each, world, noise) for each in tried]
        places = np.minimum(np.arange(N_TRIED), len(tried) - 1)
        experiments = [belief.schedule.rules.experiment(tried[place]) for place in places]
        example = prospect_arrays(summary, Offers.of(experiments, len(truth)))
        labels = labels_of(example, belief, informed, outcomes, truth, learner)
        for key in ("now", "later"):
            labels[key] = labels[key][places]
        yield {**example, **labels, "is_tried": np.arange(N_TRIED) < len(tried)}
        chosen = _choice(example, len(tried), learner, rng)
        schedule, informed = belief.schedule.choose(tried[chosen]), outcomes[chosen]
        belief = informed if schedule.batch_is_due else replace(belief, schedule=schedule)
        if belief.uncertainty.value < _SETTLED:
            return


def _to_try(
    belief: Belief, learner: Learner | None, rng: np.random.Generator
) -> tuple[list[Choice], Summary]:
    """The learner's own choice comes first."""
    others: list[Choice] = rng.permutation(np.flatnonzero(belief.action_mask)).tolist()
    if belief.continuous:
        proposals = (_random_proposal(belief, rng) for _ in range(N_TRIED))
        others = [*filter(belief.schedule.is_open, proposals), *others]
    if not learner:
        return others[:N_TRIED], Summary.of(belief)
    rating, leaders = Rating(learner.layers, belief), []

    def merit(experiments: Sequence[Experiment], _: int = 0) -> Floats:
        scores = rating(experiments)
        leaders.append([experiments[place] for place in np.argsort(-scores)[:2]])
        return scores

    if belief.continuous:  # the two best of the last round, and the best of the earlier ones
        best_proposal(belief, merit, rng)
        best = [*leaders[-1], *(each[0] for each in leaders[:-1])]
    else:
        scores = rating([belief.schedule.rules.experiment(each) for each in others])
        best = [others[place] for place in np.argsort(-scores)[:_N_LEADERS]]
    return [*dict.fromkeys([*best, *others])][:N_TRIED], rating.summary


def _random_proposal(belief: Belief, rng: np.random.Generator) -> Experiment:
    """The ends of the range are often best, so more than half of the values lie there."""
    space = belief.continuous
    assert space is not None
    n_targets = 1 + rng.binomial(min(space.max_targets, len(space.nodes)) - 1, 0.7 * rng.random())
    values = space.low + (space.high - space.low) * rng.uniform(-0.7, 1.7, n_targets)
    nodes = rng.permutation(space.nodes)[:n_targets].tolist()
    return belief.propose(dict(zip(nodes, values.clip(space.low, space.high), strict=True)))


def _outcome(belief: Belief, informed: Belief, action: Choice, world: World, noise: int) -> Belief:
    schedule = belief.schedule.choose(action)
    experiment, taken = schedule.due()[-1]
    rows = world.run(experiment, np.random.default_rng(noise), taken)
    variables = belief.gathered[0].variables
    return informed.after(schedule, [checked_rows(rows, variables, experiment)])


def _choice(
    example: Observation, n_tried: int, learner: Learner | None, rng: np.random.Generator
) -> int:
    if learner:
        return int(rng.integers(n_tried)) if rng.random() < _EXPLORATION else 0
    # Much evidence on the pairs in doubt leads to the beliefs that a good policy meets.
    merit = (
        example["evidence"].sum(-1)
        @ column(example, "pairs", "doubt") ** 2
        / relative_costs(example)
    )
    return int(np.argmax(np.log(merit[:n_tried] + 1e-3) + rng.gumbel(0, 0.15, n_tried)))
