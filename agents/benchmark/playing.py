"""Running agents on a task, and setting them beside the shipped ones."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from agents.benchmark.hindsight import can_be_listed
from agents.benchmark.records import BOUND, REFERENCE, Record, TaskResults
from agents.benchmark.shipped import SHIPPED_SEED, shipped_results
from agents.benchmark.studies import TaskStudy, Venue
from agents.study.arms import CannotRun
from causal_oed_env.graphs import verification_number
from causal_oed_env.support import shortened, warn

_LONGEST_REASON = 300


def lineup(venue: Venue, agents: Mapping[str, Any]) -> list[TaskStudy]:
    """Who is to run: `random` too, unless its shipped results cover these episodes."""
    agents = dict(agents)
    # Making the environment also refuses wrong files of real rows, before any work.
    if agents and not can_be_listed(venue.task.scenario.make(**venue.settings).rules):
        agents.pop(BOUND, None)
    random = _shipped(venue).records.get(REFERENCE)
    if agents and not (random and random.seed == venue.seed and len(random) >= venue.episodes):
        agents[REFERENCE] = REFERENCE
    return [TaskStudy(venue, label, agent) for label, agent in agents.items()]


def set_aside_outdated(studies: Sequence[TaskStudy]) -> None:
    """If an agent acts otherwise than it did on any task, none of its stored episodes count."""
    for label in dict.fromkeys(each.label for each in studies):
        stored = [each for each in studies if each.label == label and each.is_stored]
        if not all(each.acts_as_stored() for each in stored):
            warn(
                f"The agent {label!r} no longer acts as in its stored episodes, so it runs afresh. "
                "It has changed, or takes randomness from elsewhere than its seed."
            )
            for each in stored:
                each.set_aside()


def played(
    venue: Venue, studies: Sequence[TaskStudy], progress: Callable[[int], None]
) -> TaskResults:
    """`progress` is called with the episodes of this task that are done."""
    own, failures = _records(studies, progress)
    shipped, is_paired = _shipped(venue), venue.seed == SHIPPED_SEED
    random = shipped.records.get(REFERENCE)
    if is_paired and random and not all(map(random.is_paired_with, own.values())):
        is_paired = False
        warn(
            f"The episodes of {venue.task.name} differ from the shipped ones, as under other "
            "versions of NumPy. The scores can be compared, but not episode by episode."
        )
        if REFERENCE not in own:
            own[REFERENCE] = TaskStudy(venue, REFERENCE, REFERENCE).record(lambda _: None)
    records = {
        label: each.first(venue.episodes) if is_paired else each
        for label, each in shipped.records.items()
        if label not in (*own, *failures)
    }
    for label, record in own.items():
        records[label] = record.against(own.get(REFERENCE) or shipped.records[REFERENCE])
    others = {label: why for label, why in shipped.failures.items() if label not in own}
    verification = shipped.verification[: venue.episodes if is_paired else None]
    if own and not (is_paired and len(verification) == venue.episodes):
        verification = _verification(venue)
    return TaskResults(venue.task, records, others | failures, verification)


def _records(
    studies: Sequence[TaskStudy], progress: Callable[[int], None]
) -> tuple[dict[str, Record], dict[str, str]]:
    """Of those that can run the task; and why the others cannot."""

    def count(before: int, done: int) -> None:
        progress(before + done)

    records, failures = {}, {}
    for place, study in enumerate(studies):
        try:
            records[study.label] = study.record(partial(count, place * study.venue.episodes))
        except CannotRun as error:
            # The table names the agent already, so it takes the cause alone where there is one.
            failures[study.label] = shortened(error.__cause__ or error, _LONGEST_REASON)
            progress((place + 1) * study.venue.episodes)
    return records, failures


def _shipped(venue: Venue) -> TaskResults:
    return shipped_results().get(venue.task.name, TaskResults(venue.task, {}, {}, ()))


def _verification(venue: Venue) -> tuple[int, ...]:
    # Only the worlds are wanted, and a posterior with no edges is quick at any size.
    env = venue.task.scenario.make(**venue.settings, prior={"max_parents": 0})
    first, numbers = venue.task.first_seed(venue.seed), []
    for seed in range(first, first + venue.episodes):
        env.reset(seed=seed)
        numbers.append(verification_number(env.world.adjacency))
    return tuple(numbers)
