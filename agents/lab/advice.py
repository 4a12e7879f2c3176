"""Which experiment to run next, given the rows so far."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from agents.base import EstimatingAgent
from agents.baselines import FixedAgent, RandomAgent
from agents.lab.settling import untested_directions
from agents.lab.suggestion import LIKELY, Candidate, Suggestion, is_settled
from agents.specs import AgentMaker, agent_maker, suiting_options
from causal_oed_env import (
    Belief,
    CausalOEDError,
    Dataset,
    Design,
    Prior,
    Query,
    check_fit,
    infer,
)
from causal_oed_env.criteria import QueryLike
from causal_oed_env.design import DEFAULT_ROWS, Action, Choice, Costs, Rules, Schedule
from causal_oed_env.fit import FitCheck
from causal_oed_env.posterior import Method
from causal_oed_env.scores import Likelihood, Score
from causal_oed_env.support import Floats, read_only, real_number, warn, whole_number

# One decision matters more here than in a study, so it may take longer.
_CAREFUL = {"n_samples": 20_000, "n_worlds": 100, "n_models": 400}
_CAREFUL_WITH_QUERY = {**_CAREFUL, "n_samples": 4000}


def suggest(
    data: Any,
    agent: Any = "mec",
    *,
    candidates: Action | Sequence[Action] = "node",
    n_rows: int | None = None,
    repeats: bool = False,
    costs: Costs | None = None,
    budget: float | None = None,
    batch_size: int = 1,
    likelihood: str | Score | Likelihood | None = None,
    prior: Prior | Mapping[str, Any] | None = None,
    query: QueryLike | None = None,
    method: Method = "auto",
    model: str = "perfect",
    robust: bool | None = None,
    tolerance: float = 0.1,
    seed: int = 0,
) -> Suggestion:
    """Rank the candidate experiments. Append the rows of the best, and call it again.

    Args:
        data: a `Dataset`, or anything that `Dataset.read` takes with no option.
        agent: anything that a study takes as an agent, if it has `scores`. A built-in one is
            given the query, and ranks by gain per cost where there are costs.
        candidates: as the `actions` of `Design`. A node alone may be set to any state.
        n_rows: the rows that an experiment would yield. By default the median of the
            interventions so far, or with none as many as were observed.
        repeats: whether nodes that the data has set may be set again.
        costs: as in `Design`.
        budget: the most that this batch may cost.
        batch_size: how many experiments to choose at once.
        likelihood: as in `infer`.
        prior: as in `infer`.
        query: a feature of the graph to aim at.
        method: as in `infer`.
        model: as in `infer`.
        robust: as in `infer`. By default the posterior is robust if `check_fit` fails.
        tolerance: the entropy in nats below which no further experiment is needed.
        seed: the source of all samples, and of the order among ties.

    Returns:
        The ranking, the batch to run next, the posterior behind them, and its check of fit.

    Raises:
        CausalOEDError: if the table cannot be read, or an argument is wrong.
    """
    data = data if isinstance(data, Dataset) else Dataset.read(data)
    tolerance = real_number("tolerance", tolerance, zero=True)
    asked = None if query is None else Query.of(query).on(data.variables)
    recorded = data.rows_by_targets()
    sizes = [len(rows) for targets, rows in recorded.items() if targets]
    usual = int(np.median(sizes or len(data) or DEFAULT_ROWS))
    design = Design(
        n_intv=usual if n_rows is None else whole_number("n_rows", n_rows, 1),
        n_exp=1 + whole_number("batch_size", batch_size, 1),
        actions=candidates,
        set_to=dict.fromkeys(range(len(data.names))),
        repeats=repeats,
        costs=costs,
        budget=budget,
        batch_size=batch_size,
    )
    schedule = _resumed(design.rules(data.variables), [*recorded])
    chooser = _maker(agent, asked, bool(np.any(schedule.rules.costs != 1)))(seed)

    def believe(robust: bool) -> Belief:
        posterior = infer(
            data, method, likelihood=likelihood, prior=prior, model=model, robust=robust, seed=seed
        )
        return Belief(posterior, schedule, (data,), asked, seed, method=method)

    belief = believe(False if robust is None else robust)
    fit = check_fit(data, belief.posterior)
    # The plain graphs can explain a shift by a false edge. So the robust ones place shifts better,
    # and have the last word before anyone is told to stop.
    would_stop = fit.verdict == "passed" and fit.n_conditions > 1 and is_settled(belief, tolerance)
    if (fit.failed and robust is None) or (would_stop and not robust):
        try:
            wary = believe(True)
        except Exception as error:
            if likelihood is None or isinstance(likelihood, str):
                raise
            warn(f"There is no robust posterior, as your score fails on some rows: {error!r:.200}")
        else:
            fit = _second_opinion(fit, belief, wary)
            if (fit.failed or fit.reason) and robust is None:
                belief, robust = wary, True
    ranking, batch = _rank(chooser, belief)
    chosen = _fill_batch(chooser, belief, batch)
    is_linear = likelihood is None and data.variables.is_continuous
    untested = untested_directions(belief, LIKELY) if isinstance(likelihood, str) else []
    found = belief, ranking, chosen, tolerance, fit, bool(robust)
    return Suggestion(*found, _is_linear=is_linear, _untested=untested)


def _second_opinion(fit: FitCheck, plain: Belief, wary: Belief) -> FitCheck:
    """The check of fit, in the light of the robust posterior too."""
    if (again := check_fit(wary.dataset, wary.posterior)).failed:
        return again
    if fit.failed:
        return fit
    is_likely = plain.posterior.edge_probabilities >= LIKELY
    for parent, child in np.argwhere(is_likely & ~wary.posterior.median_graph):
        edge = f"{plain.names[parent]} -> {plain.names[child]}"
        return replace(fit, reason=f"the edge {edge} is in doubt once shifts are allowed for")
    return fit


def _resumed(rules: Rules, recorded: Sequence[tuple[int, ...]]) -> Schedule:
    """The schedule in which what the data holds has been run, and nothing is spent."""
    start, targets = rules.start(), [each.targets for each in rules.experiments]
    done = [each for each in recorded if each and each in targets]
    is_new = np.array([rules.repeats or each not in done for each in targets])
    history = tuple(targets.index(each) for each in done)
    return start._replace(
        action_mask=read_only(start.action_mask & is_new), pending=history
    ).dispatched()


def _maker(agent: Any, query: Query | None, has_costs: bool) -> AgentMaker:
    maker = agent_maker(agent)
    aims = query is not None and maker.options.get("objective", "query") == "query"
    wishes = {**_CAREFUL_WITH_QUERY, "query": query} if aims else _CAREFUL
    options = suiting_options(agent, {**wishes, "per_cost": has_costs})
    return replace(maker, options={**options, **maker.options})


def _rank(agent: Any, belief: Belief) -> tuple[tuple[Candidate, ...], list[Choice]]:
    """The ranking, and its first action if any is open."""
    scores, errors = _estimate(agent, belief)
    lots = np.random.default_rng(belief.seed).random(len(scores))
    order = np.lexsort([lots, -scores.round(9), ~belief.action_mask])
    ranking = tuple(
        Candidate(
            belief.experiments[action].name,
            tuple(belief.names[node] for node in belief.experiments[action].targets),
            float(scores[action]),
            None if math.isnan(errors[action]) else float(errors[action]),
            belief.experiments[action].cost,
            bool(belief.action_mask[action]),
        )
        for action in order
    )
    return ranking, [int(order[0])] * ranking[0].open


def _estimate(agent: Any, belief: Belief) -> tuple[Floats, Floats]:
    if isinstance(agent, EstimatingAgent) and agent.scores_are_estimates:
        return agent.estimate(belief)
    scores = np.asarray(agent.scores(belief) if hasattr(agent, "scores") else (), np.float64)
    if scores.shape != belief.action_mask.shape or not np.isfinite(scores).all():
        raise CausalOEDError(
            "To rank experiments, an agent needs a method scores(belief) that gives one finite "
            "number for each."
        )
    return scores, np.full(
        len(scores), 0 if isinstance(agent, FixedAgent | RandomAgent) else np.nan
    )


def _fill_batch(agent: Any, belief: Belief, actions: list[Choice]) -> tuple[str, ...]:
    while actions:
        belief = replace(belief, schedule=belief.schedule.choose(actions[-1]))
        if belief.schedule.batch_is_due:
            break
        actions.append(belief.schedule.rules.read(agent.act(belief)))
    return tuple(belief.schedule.rules.experiment(action).name for action in actions)
