"""`causal-oed suggest`."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from agents import suggest as make_suggestion
from agents.cli.options import split_names, split_pair
from agents.cli.progress import progress_bar
from agents.cli.reading import reads_tables
from agents.cli.terminal import print_table, say
from agents.lab.suggestion import LIKELY, UNLIKELY, Suggestion
from agents.lab.wording import error_in_words, with_error
from agents.pages import require_page_name
from agents.specs import read_value
from causal_oed_env import CausalOEDError, Dataset, Prior
from causal_oed_env.support import unknown

Many = list[str] | None
_ARROWS = ("->", "→", ">", ":", ",")
_MOST_LINES = 30
_HEADINGS = {
    "mechanism": "Changing between conditions",
    "shape": "Of another shape",
    "scale": "Moved far",
}


@reads_tables
def suggest(
    file: Annotated[
        list[Path],
        Argument(help="A table with one column a variable; or several, a folder or a pattern."),
    ],
    agent: Annotated[str, Option(help="A name from `causal-oed list`, with any options.")] = "mec",
    candidates: Annotated[
        Many, Option(help="Such as A,B or 'A=on & B', or node_value. By default each node.")
    ] = None,
    rows: Annotated[int | None, Option(help="The rows that an experiment would yield.")] = None,
    repeats: Annotated[bool, Option("--repeats", help="Nodes may be set again.")] = False,
    costs: Annotated[Many, Option(metavar="A=2,B=5", help="Rank by gain per cost.")] = None,
    budget: Annotated[float | None, Option(help="The most that the batch may cost.")] = None,
    batch_size: Annotated[int, Option(help="How many experiments to run at once.")] = 1,
    query: Annotated[str | None, Option(help="A feature to aim at: 'ancestor(A, B)'.")] = None,
    require: Annotated[Many, Option(metavar="A:B", help="A known edge from A to B.")] = None,
    forbid: Annotated[Many, Option(metavar="A:B", help="An edge that is ruled out.")] = None,
    edge_probability: Annotated[Many, Option(metavar="A:B=0.8", help="An edge's prior.")] = None,
    max_parents: Annotated[int | None, Option(help="The most parents of a node.")] = None,
    ess: Annotated[float, Option(help="The equivalent sample size of the score.")] = 1.0,
    likelihood: Annotated[
        str | None, Option(help="The score: basis lets measurements respond in curves.")
    ] = None,
    method: Annotated[str, Option(help="The engine of the posterior.")] = "auto",
    model: Annotated[str, Option(help="Interventions: perfect or changed-mechanism.")] = "perfect",
    robust: Annotated[
        bool | None,
        Option("--robust/--no-robust", help="Allow for misfit. By default, if the check fails."),
    ] = None,
    tolerance: Annotated[float, Option(help="The entropy, in nats, at which to stop.")] = 0.1,
    seed: Annotated[int, Option(help="The source of all samples.")] = 0,
    as_json: Annotated[bool, Option("--json", help="Print JSON in place of tables.")] = False,
    plot: Annotated[
        Path | None, Option(help="Draw the graph and the ranking to this file.")
    ] = None,
    report: Annotated[
        Path | None, Option(metavar="FILE.html", help="Write all of it as one web page.")
    ] = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Say which experiment to run next, given a table of the rows so far."""
    if report is not None:
        require_page_name(report)
    with progress_bar("Reading the table"):
        data = Dataset.read(file if len(file) > 1 else file[0], **reading)
    chances = [split_pair(pair, "--edge-probability", last=True) for pair in edge_probability or ()]
    prices = [split_pair(pair, "--costs", last=True) for pair in split_names(*costs or ())]
    prior = Prior(
        [_edge(text, data.names) for text in require or ()],
        [_edge(text, data.names) for text in forbid or ()],
        {_edge(text, data.names): read_value(chance) for text, chance in chances},
        max_parents,
        ess,
    )
    with progress_bar("Weighing the graphs and the experiments"):
        found = make_suggestion(
            data,
            agent,
            candidates=split_names(*candidates) if candidates else "node",
            n_rows=rows,
            repeats=repeats,
            costs={name: read_value(cost) for name, cost in prices} or None,
            budget=budget,
            batch_size=batch_size,
            likelihood=likelihood,
            prior=prior,
            query=query,
            method=method,
            model=model,
            robust=robust,
            tolerance=tolerance,
            seed=seed,
        )
        # These are worked out when first asked for, which can take as long as the rest.
        _ = found.posterior.entropy, found.tolerance_met, found.likely_edges
        content = found.to_dict() if as_json else None
    if as_json:
        print(json.dumps(content, allow_nan=False))
    else:
        _print_data(found)
        _print_graph(found)
        _print_ranking(found, agent, with_costs=bool(prices))
    if plot is not None:
        with progress_bar("Drawing"):
            found.plot(plot)
    if report is not None:
        with progress_bar("Writing the report"):
            found.report(report)


def _edge(text: str, names: Sequence[str]) -> tuple[str, str]:
    """Split at whichever arrow leaves two nodes, as a name may hold one too."""
    splits = [
        (text[:place].strip(), text[place + len(arrow) :].strip())
        for arrow in _ARROWS
        for place in range(len(text))
        if text.startswith(arrow, place)
    ]
    for parent, child in splits:
        if parent in names and child in names:
            return parent, child
    if splits:
        raise unknown("node", next(name for name in splits[0] if name not in names), names)
    raise CausalOEDError(f"Write an edge as PARENT:CHILD or 'PARENT->CHILD', not {text!r}.")


def _print_data(found: Suggestion) -> None:
    data = found.belief.dataset
    n_set = data.intervened.any(axis=1).sum()
    say(f"{len(data)} rows of {len(data.names)} nodes; {n_set} come from interventions.")
    for note in found.belief.gathered[0].notes:
        say(f"Note: {note}")
    say(found.fit_summary)
    if found.fit is None or not found.fit.failed:
        return
    say()
    shifts = [*found.fit.shifts.items()]
    for condition, nodes in shifts[:_MOST_LINES]:
        say(f"{condition} moves: {', '.join(nodes)}")
    if len(shifts) > _MOST_LINES:
        say(f"{len(shifts) - _MOST_LINES} more conditions move nodes. --json lists them all.")
    for kind, sign in _HEADINGS.items():
        if nodes := [*{each.node: 0 for each in found.fit.findings if each.kind == kind}]:
            say(f"{sign}: {', '.join(nodes)}")
    say()


def _print_graph(found: Suggestion) -> None:
    posterior = found.posterior
    entropy = with_error(posterior.entropy, posterior.entropy_error)
    say(f"Entropy of the graph: {entropy} nats ({posterior.method} posterior).")
    if found.belief.query is not None:
        say(f"Entropy of the query's answer: {with_error(*found.belief.uncertainty)} nats.")
    for title, edges in (
        (f"likely edges (at least {LIKELY})", found.likely_edges),
        (f"edges in doubt ({UNLIKELY} to {LIKELY})", found.doubtful_edges),
    ):
        say()
        rows = [(f"{parent} -> {child}", f"{chance:.2f}") for parent, child, chance in edges]
        print_table([title, "probability"], rows or [("none", "")])


def _print_ranking(found: Suggestion, agent: str, with_costs: bool) -> None:
    say()
    print_table(
        ["experiment", f"score of {agent}", "error", *["cost"] * with_costs, ""],
        [
            (
                each.experiment,
                f"{each.score:z.3f}",
                error_in_words(each.error),
                *[f"{each.cost:g}"] * with_costs,
                "" if each.open else "not open",
            )
            for each in found.ranking
        ],
    )
    say("\n".join(["", *found.advice]))
