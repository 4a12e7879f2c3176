"""What a world must do, checked by what it has and gives, never by its class."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.experiment import Experiment
from causal_oed_env.data.variables import Variables
from causal_oed_env.support.arrays import Bools
from causal_oed_env.support.checks import accepts, missing_members, require_members
from causal_oed_env.support.errors import CausalOEDError, warn
from causal_oed_env.support.seeding import Stream, generator
from causal_oed_env.worlds.given_graph import without_loops
from causal_oed_env.worlds.shortcuts import has_shortcut
from causal_oed_env.worlds.world import RecordedRows, World

_OF_A_SOURCE = "variables", "draw(rng)"


def is_source(given: object) -> bool:
    return not missing_members(given, *_OF_A_SOURCE)


def variables_of(source: Any) -> Variables:
    advice = "Give a CausalNetwork, or for a built-in scenario use gym.make('CausalOED/Asia-v0')."
    require_members(source, "world, as a source of worlds,", *_OF_A_SOURCE, advice=advice)
    if not isinstance(source.variables, Variables):
        raise CausalOEDError(
            f"A world's variables must be Variables, not {source.variables!r:.80}. Make them with "
            "Variables.of(names, states) or Variables.continuous(n_nodes, names)."
        )
    return source.variables


def recorded_rows(source: Any) -> RecordedRows | None:
    """The source, if its rows can run out."""
    has_both = not missing_members(source, "targets", "count(experiment)")
    return source if has_both and accepts(source.count, 1) else None


def true_graph(world: World, n_nodes: int) -> Bools:
    """The adjacency matrix of a world that has just been drawn."""
    require_members(world, "What draw returns", "adjacency", "run(experiment, rng, taken)")
    graph = np.asarray(world.adjacency)
    if graph.shape != (n_nodes, n_nodes) or not (
        graph.dtype == bool or np.isin(graph, (0, 1)).all()
    ):
        raise CausalOEDError(
            f"A world's adjacency must be a {n_nodes} by {n_nodes} matrix of true and false, "
            "[parent, child]. For a matrix of weights, give weights != 0."
        )
    return without_loops(graph.astype(np.bool_, copy=False))


def runner(world: Any, seed: int, variables: Variables) -> Callable[[Experiment, int], Dataset]:
    """An episode's rows, from an experiment and the number of rows that its setting has had."""
    if has_shortcut(world, "_run_seeded") and world.variables == variables:
        return partial(world._run_seeded, seed)
    return partial(_run, world, seed, variables)


def _run(
    world: World, seed: int, variables: Variables, experiment: Experiment, taken: int
) -> Dataset:
    rng = generator(seed, Stream.ROWS, experiment.stream_key, taken)
    return checked_rows(world.run(experiment, rng, taken), variables, experiment)


def checked_rows(rows: Dataset, variables: Variables, experiment: Experiment) -> Dataset:
    """Check what a world gave, as the environment does.

    Args:
        rows: what its `run` returned.
        variables: those of its source.
        experiment: the one that it ran.

    Returns:
        The rows, under the source's own names and states.

    Raises:
        CausalOEDError: if they are no `Dataset`, or do not fit the variables.
    """
    if not isinstance(rows, Dataset):
        raise CausalOEDError(f"A world's run must return a Dataset, not a {type(rows).__name__}.")
    if rows.variables is variables:
        return rows
    if rows.variables != variables:
        _require_fit(rows, variables)
    for node in experiment.targets:
        if len(rows) and not rows.intervened[:, node].any():
            warn(
                f"The world did not mark {variables.names[node]!r} as set, so the posterior takes "
                "the experiment's rows for observations. Give the Dataset `intervened`."
            )
    values = rows.values if variables.is_categorical else rows.values.astype(np.float64, copy=False)
    labels = rows.condition_labels
    return Dataset._trusted(variables._for_rows(values), values, rows.intervened, labels)


def _require_fit(rows: Dataset, variables: Variables) -> None:
    problem = None
    if len(rows.names) != len(variables):
        problem = f"{len(rows.names)} columns for {len(variables)} nodes"
    elif _is_shuffled(rows.names, variables.names):
        problem = f"the columns in the order {list(rows.names)}"
    elif not variables.is_continuous:
        for node, (given, states) in enumerate(zip(rows.states, variables.states, strict=True)):
            is_labelled = given != tuple(map(str, range(len(given))))
            if states and not given:
                problem = f"real numbers for categorical nodes, such as {variables.names[node]!r}"
            elif is_labelled and not states:
                problem = f"states for the continuous node {variables.names[node]!r}"
            elif is_labelled and _is_shuffled(given, states):
                problem = f"the states of {variables.names[node]!r} in the order {list(given)}"
            elif states and rows.values[:, node].max(initial=0) >= len(states):
                problem = f"more than the {len(states)} states of {variables.names[node]!r}"
    if problem:
        raise CausalOEDError(f"The world's rows have {problem}. Make them match its variables.")


def _is_shuffled(given: tuple[str, ...], known: tuple[str, ...]) -> bool:
    return set(given) <= set(known) and given != known[: len(given)]
