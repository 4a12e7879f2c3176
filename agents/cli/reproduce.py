"""`causal-oed reproduce`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from agents.cli.options import Cluster, Data, Episodes, Workers
from agents.cli.progress import progress_bar
from agents.cli.terminal import resumable, say


def reproduce(
    out: Annotated[Path, Option(help="A folder for the results, and to resume from.")],
    episodes: Episodes = 50,
    data: Data = None,
    workers: Workers = None,
    cluster: Cluster = None,
) -> None:
    """Run the studies of Zemplenyi and Miller (2021), and check the paper's claims."""
    with progress_bar("Starting"):
        from agents.study import reproduce as paper

    with resumable(out):
        claims = paper.reproduce(
            out, episodes, data, progress_bar, workers=workers, cluster=cluster
        )
    for study, own in claims.groupby("study", sort=False):
        say(f"\n{study}")
        for row in own.itertuples():
            say(
                f"  {row.verdict:<15}{row.claim}" + f"\n{'':<19}{row.measured}" * bool(row.measured)
            )
    say(f"\nWrote the figures, claims.csv and a folder for each study to {out}")
