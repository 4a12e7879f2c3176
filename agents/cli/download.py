"""`causal-oed download`."""

from typing import Annotated

from typer import Argument, Option

from agents.cli.progress import progress_bar
from agents.cli.terminal import say
from causal_oed_env.support import unknown
from causal_oed_env.worlds import (
    LIGHT_TUNNEL_URL,
    SACHS_URL,
    download_light_tunnel,
    download_sachs,
)

_DATA_SETS = {
    "sachs": ("Sachs data", download_sachs, SACHS_URL),
    "light-tunnel": ("light tunnel's data", download_light_tunnel, LIGHT_TUNNEL_URL),
}


def download(
    name: Annotated[
        str,
        Argument(
            help="sachs: the data of Sachs et al. (2005). light-tunnel: that of Gamella, Peters "
            "and Bühlmann (2025)."
        ),
    ],
    url: Annotated[
        str, Option(help="Where to fetch it from.", show_default="its publisher")
    ] = SACHS_URL,
) -> None:
    """Fetch a data set into the cache, and verify its values."""
    found = [each for each in _DATA_SETS if _letters(each) == _letters(name)]
    if not found:
        raise unknown("data set", name, _DATA_SETS)
    title, fetch, published_url = _DATA_SETS[found[0]]
    with progress_bar(f"Fetching the {title}"):
        # The option's default was released as Sachs's address, and stands for the publisher's.
        path = fetch(published_url if url == SACHS_URL else url)
    say(f"The {title} is verified, and at {path}")


def _letters(name: str) -> str:
    """So that a name can be spelled in all the ways that a scenario's can."""
    return "".join(filter(str.isalpha, name.lower()))
