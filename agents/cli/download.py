"""`causal-oed download`."""

from typing import Annotated

from typer import Argument, Option

from agents.cli.progress import progress_bar
from agents.cli.terminal import say
from causal_oed_env.support import unknown
from causal_oed_env.worlds import SACHS_URL, download_sachs


def download(
    name: Annotated[str, Argument(help="sachs: the data of Sachs et al. (2005).")],
    url: Annotated[str, Option(help="Where to fetch it from.")] = SACHS_URL,
) -> None:
    """Fetch a data set into the cache, and verify its values."""
    if name.lower() != "sachs":
        raise unknown("data set", name, ["sachs"])
    with progress_bar("Fetching the Sachs data"):
        path = download_sachs(url)
    say(f"The Sachs data is verified, and at {path}")
