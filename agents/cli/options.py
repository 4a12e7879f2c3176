"""Options that several commands share."""

import csv
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from agents.specs import read_value
from causal_oed_env import CausalOEDError

AGENTS_HELP = (
    "Separated by commas: mec, mec(n_samples=500), module:factory, or model.zip from "
    "Stable-Baselines3. Opening a .zip runs the code in it."
)
Episodes = Annotated[int, Option(help="Episodes for each agent.")]
Workers = Annotated[int | None, Option(help="Processes to use. By default one for each core.")]
Cluster = Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler to run on.")]
Data = Annotated[
    Path | None,
    Option(
        help="For sachs-real, the path of sachs.interventional.txt. For light-tunnel, its folder "
        "or zip. By default what `causal-oed download` fetched."
    ),
]
Robust = Annotated[
    bool | None,
    Option("--robust/--no-robust", help="Whether the posterior allows for a model that misfits."),
]
Settings = Annotated[
    list[str] | None,
    Option(
        "--set", metavar="NAME=VALUE", help="Override a setting, such as n_obs=100. Repeatable."
    ),
]


def read_settings(pairs: list[str] | None, **others: Any) -> dict[str, Any]:
    """The NAME=VALUE pairs, and those of the `others` that were given."""
    settings = {name: value for name, value in others.items() if value is not None}
    for pair in pairs or ():
        name, value = split_pair(pair, "--set")
        settings[name] = read_value(value)
    return settings


def split_pair(pair: str, option: str, last: bool = False) -> tuple[str, str]:
    """NAME=VALUE, at its first or `last` equals sign. A name may begin with one."""
    head, equals, value = pair[1:].rpartition("=") if last else pair[1:].partition("=")
    if not equals:
        raise CausalOEDError(f"Write {option} as NAME=VALUE, not {pair!r}.")
    return (pair[0] + head).strip(), value.strip()


def split_names(*lists: str) -> list[str]:
    """Names that commas separate. One that holds a comma stands in double quotes."""
    rows = csv.reader((" ".join(text.splitlines()) for text in lists), skipinitialspace=True)
    return [name.strip() for row in rows for name in row if name.strip()]
