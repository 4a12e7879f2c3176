"""The cache of published data, and fetching into it. Nothing else here uses the network."""

import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from causal_oed_env.support.errors import CausalOEDError


def cached_path(name: str) -> Path:
    import pooch

    folder = os.environ.get("CAUSAL_OED_CACHE") or pooch.os_cache("causal-oed-env")
    return Path(folder).expanduser() / name


def fetch_into(
    path: Path,
    url: str,
    verify: Callable[[Path, str], object],
    unpack: Callable[[Path], object] = lambda fetched: None,
) -> Path:
    """Fetch `url` to `path`, unless that is right already. A failure leaves `path` as it was.

    `verify(file, what_to_call_it)` raises a `CausalOEDError` for a wrong file. `unpack` may rewrite
    a right one before it is kept.
    """
    import pooch

    if path.is_file():
        with suppress(CausalOEDError):
            verify(path, str(path))
            return path
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        fetched = Path(folder) / path.name
        try:
            pooch.HTTPDownloader(timeout=30)(url, str(fetched), None)
        except (OSError, ValueError) as error:
            raise CausalOEDError(
                f"Could not fetch {url}: {error}. Get the file another way, and give its path as "
                "data=PATH (--data PATH in a command)."
            ) from error
        verify(fetched, url)
        unpack(fetched)
        fetched.replace(path)
    return path
