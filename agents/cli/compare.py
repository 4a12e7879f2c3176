"""`causal-oed compare`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from agents.cli.options import (
    AGENTS_HELP,
    Cluster,
    Data,
    Episodes,
    Robust,
    Settings,
    Workers,
    read_settings,
)
from agents.cli.progress import progress_bar
from agents.cli.reading import reads_tables
from agents.cli.terminal import print_table, resumable, say
from agents.specs import split_specs
from causal_oed_env.scenarios import as_scenario
from causal_oed_env.support import real_number

if TYPE_CHECKING:
    import pandas as pd


@reads_tables
def compare(
    scenario: Annotated[
        list[str],
        Argument(
            help="A name from `causal-oed list`, a network file, module:name, or tables to replay: "
            "one or more files, a folder or a pattern."
        ),
    ],
    agents: Annotated[str, Option(help=AGENTS_HELP)] = "mec,dp,random",
    episodes: Episodes = 50,
    out: Annotated[
        Path | None, Option(help="A folder for the results, and to resume from.")
    ] = None,
    seed: Annotated[int, Option(help="The seed of the first episode.")] = 0,
    settings: Settings = None,
    data: Data = None,
    truth: Annotated[Path | None, Option(help="The true edges, for replaying a table.")] = None,
    robust: Robust = None,
    baseline: Annotated[str | None, Option(help="The agent to compare the others with.")] = None,
    distance: Annotated[float, Option(help="Report the experiments needed to get this near.")] = 1,
    workers: Workers = None,
    cluster: Cluster = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Compare agents on the same episodes of a scenario."""
    given, title = (scenario, "tables") if len(scenario) > 1 else (scenario[0], scenario[0])
    specs = split_specs(agents)
    overrides = read_settings(
        settings, data=data, truth=truth, robust=robust, reading=reading or None
    )
    real_number("distance", distance, zero=True)
    with resumable(out), progress_bar(title) as progress:
        from agents.study import run_study, summarize
        from agents.study.summary import choose_baseline

        as_scenario(given).check(overrides)
        baseline = choose_baseline(specs, baseline) if specs else None
        results = run_study(
            given,
            specs,
            episodes,
            seed=seed,
            out=out,
            workers=workers,
            cluster=cluster,
            progress=progress,
            **overrides,
        )
    if len(results):
        finished = [*results["agent"].unique()]
        baseline = choose_baseline(finished, baseline if baseline in finished else None)
        with progress_bar("Summarizing"):
            summary = summarize(results, baseline, distance)
            has_query = "query_entropy" in results
            of_query = summarize(results, baseline, metric="query_entropy") if has_query else None
        _print_summary(summary, baseline, distance)
        if of_query is not None:
            _print_query(of_query, baseline)
        if truth is not None and "robust" not in overrides:
            say("\nThe posterior is the plain one, which real rows seldom fit. Try --robust.")
        if out is not None:
            _write(results, summary, out, Path(title).name)
    if results.attrs["failures"]:
        raise Exit(1)


def _write(results: "pd.DataFrame", summary: "pd.DataFrame", out: Path, title: str) -> None:
    with progress_bar("Drawing"):
        from agents.study.plots import plot_curves
        from agents.study.results import write_csv

        write_csv(summary, out / "summary.csv")
        plot_curves(results, out / "curves.png", title)
    say(f"Wrote episodes.csv, summary.csv and curves.png to {out}")


def _print_summary(summary: "pd.DataFrame", baseline: str, distance: float) -> None:
    from agents.study.curves import CARRIED, ONE_PATH

    print_table(
        ["agent", "area", f"against {baseline}", "needed", "ms", "last", "AUROC", "AUPRC", "SID"],
        [
            (
                *_areas(row, baseline),
                f"{_number(row.experiments_needed, '.1f')} ({row.reached:.0%})",
                _number(1000 * row.seconds, ".1f"),
                *(_number(value) for value in (row.hamming, row.auroc, row.auprc, row.sid)),
            )
            for row in summary.itertuples()
        ],
    )
    say(
        "area: the mean Hamming distance from experiment 2 on ± its standard error."
        "\nagainst: the difference in area on the same seeds, with its 95% interval."
        f"\nneeded: experiments to get within {distance:g}, in the share of episodes that did."
        "\nms: a decision's time. last, AUROC, AUPRC and SID: after the last experiment."
    )
    if summary["sid"].isna().any():
        say("SID is left out: it is not defined where the true graph has a cycle.")
    if summary["auroc"].isna().any():
        say("AUROC and AUPRC are left out: they need both true and absent edges.")
    for row in summary[summary["carried"] > 0].itertuples():
        say(f"{CARRIED}: {row.carried} of {row.episodes} for {row.agent}.")
    for row in summary[summary["wasted"] > 0].itertuples():
        say(f"Steps wasted on masked actions: {100 * row.wasted:.3g}% for {row.agent}.")
    if summary["one_path"].any():
        say(f"{ONE_PATH}. Other data could give another result.")


def _print_query(summary: "pd.DataFrame", baseline: str) -> None:
    say()
    rows = [_areas(row, baseline, ".3f") for row in summary.itertuples()]
    print_table(["agent", "area of the query's entropy", f"against {baseline}"], rows)


def _areas(row: "pd.Series", baseline: str, spec: str = ".2f") -> tuple[str, str, str]:
    from agents.study.intervals import Interval

    against = f"{Interval(row.difference, row.low, row.high):+{spec}}"
    if math.isnan(row.low):
        against += " (no interval)"
    if row.one_path or row.episodes == 1:
        error = "(one path)" if row.one_path else "(1 episode)"
    else:
        error = (
            "(no spread)" if math.isnan(row.area_error) else f"± {_above_0(row.area_error, spec)}"
        )
    return row.agent, f"{row.area:{spec}} {error}", "" if row.agent == baseline else against


def _above_0(error: float, spec: str) -> str:
    """With as many digits as it takes, since 0.00 would read as certainty."""
    return f"{error:{spec}}" if float(f"{error:{spec}}") else f"{error:.1g}"


def _number(value: float, spec: str = ".2f") -> str:
    return "-" if math.isnan(value) else f"{value:{spec}}"
