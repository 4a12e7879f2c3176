"""`causal-oed train`."""

import csv
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from agents.cli.options import Data, Robust, Settings, read_settings
from agents.cli.progress import progress_bar
from agents.cli.terminal import print_table, resumable, say


def train(
    scenario: Annotated[
        str, Argument(help="A name from `causal-oed list`, a network file, module:name, or varied.")
    ],
    out: Annotated[Path, Option(help="A folder for the policy, and to resume from.")],
    algo: Annotated[
        str, Option(help="paired, maskable-ppo, ppo, dqn, a2c or sac.")
    ] = "maskable-ppo",
    steps: Annotated[int, Option(help="Steps of all environments together.")] = 100_000,
    policy: Annotated[str, Option(help="mlp, or equivariant for any number of nodes.")] = "mlp",
    seed: Annotated[int, Option(help="The same seed gives the same policy.")] = 0,
    envs: Annotated[int, Option(help="Environments that step side by side.")] = 8,
    settings: Settings = None,
    data: Data = None,
    robust: Robust = None,
    warm_start: Annotated[
        int, Option(help="First try several experiments in so many beliefs of varied networks.")
    ] = 0,
    learning_rate: Annotated[float, Option(help="The algorithm's step size.")] = 1e-3,
    gamma: Annotated[float, Option(help="The discount of later rewards.")] = 0.7,
    eval_episodes: Annotated[int, Option(help="Episodes for each point of the curve.")] = 50,
    tensorboard: Annotated[
        bool, Option("--tensorboard", help="Write logs to the folder's tensorboard/.")
    ] = False,
    workers: Annotated[
        int | None, Option(help="Processes for paired and the warm start; by default one a core.")
    ] = None,
) -> None:
    """Train a policy, to be used as in compare --agents mec,FOLDER."""
    overrides = read_settings(settings, data=data, robust=robust)
    with resumable(out, "The checkpoints so far"), progress_bar(scenario) as progress:
        from agents import learned
        from agents.learned.ground import training_scenario

        training_scenario(scenario, overrides)  # a setting must not pass for an argument of train

        learned.train(
            scenario,
            algo,
            steps,
            out=out,
            policy=policy,
            seed=seed,
            envs=envs,
            warm_start=warm_start,
            learning_rate=learning_rate,
            gamma=gamma,
            eval_episodes=eval_episodes,
            tensorboard=tensorboard,
            progress=progress,
            **{"workers": workers, **overrides},
        )
    with (out / "learning_curve.csv").open(encoding="utf-8") as file:
        last = {row["agent"]: float(row["area"]) for row in csv.DictReader(file)}
    print_table(["agent", "area"], [(agent, f"{area:.2f}") for agent, area in last.items()])
    say(f"area: the mean Hamming distance from experiment 2 on, in {eval_episodes} episodes.")
    say(f"Wrote the policy and learning_curve.png to {out}")
