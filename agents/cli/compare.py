"""`causal-oed compare`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from agents.cli.terminal import print_table, progress_bar, say


def compare(
    scenario: Annotated[str, Argument(help="A name from `causal-oed list`.")],
    agents: Annotated[str, Option(help="Names, separated by commas.")] = "mec,dp,random",
    episodes: Annotated[int, Option(help="Episodes for each agent.")] = 50,
    seed: Annotated[int, Option(help="The seed of the first episode.")] = 0,
    out: Annotated[Path | None, Option(help="A folder for the results and the plot.")] = None,
) -> None:
    """Compare agents on the same episodes of a scenario."""
    from agents.study.plots import plot_curves
    from agents.study.runner import run_study
    from agents.study.summary import summarize

    with progress_bar(scenario) as progress:
        results = run_study(scenario, agents.split(","), episodes, seed=seed, progress=progress)
    print_table(
        ["agent", "area", "last distance", "last TPR", "last entropy"],
        [
            (agent, f"{area:.2f} ± {error:.2f}", *(f"{value:.2f}" for value in last))
            for agent, area, error, *last in summarize(results).itertuples(index=False)
        ],
    )
    say("Area: the mean Hamming distance from experiment 2 on, ± its standard error.")
    if out is not None:
        out.mkdir(parents=True, exist_ok=True)
        results.to_csv(out / "episodes.csv", index=False)
        plot_curves(results, out / "curves.png", scenario)
        say(f"Wrote episodes.csv and curves.png to {out}")
