"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from agents.specs import read_value
from causal_oed_env import CausalOEDError

Episodes = Annotated[int, Option(help="Episodes for each agent.")]
Workers = Annotated[int | None, Option(help="Processes to use. By default one for each core.")]
Cluster = Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler to run on.")]
Data = Annotated[Path | None, Option(help="The path of sachs.interventional.txt.")]
Settings = Annotated[
    list[str] | None,
    Option(
        "--set", metavar="NAME=VALUE", help="Override a setting, such as n_obs=100. Repeatable."
    ),
]


def read_settings(pairs: list[str] | None, option: str = "--set", **others: Any) -> dict[str, Any]:
    """The NAME=VALUE pairs, and those of the `others` that were given."""
    settings = {name: value for name, value in others.items() if value is not None}
    for pair in pairs or ():
        name, equals, value = pair.partition("=")
        if not equals or not name.strip():
            raise CausalOEDError(f"Write {option} as NAME=VALUE, not {pair!r}.")
        settings[name.strip()] = read_value(value)
    return settings
