"""What an episode has to say while it still runs, on its way to whoever began the study."""

import re
from collections.abc import Callable
from contextlib import suppress

from causal_oed_env import CausalOEDWarning
from causal_oed_env.support import notify, warn

Tell = Callable[[str, str], None]  # takes "notice" or "warning", and the text


class Relay:
    """A `Tell` that passes on the first warning of each kind, and each notice once."""

    def __init__(self) -> None:
        self._seen: set[str] = set()

    def __call__(self, kind: str, text: str) -> None:
        if kind == "notice":
            notify(text)
        elif (wording := re.sub(r"\d[\d.,]*", "", text)) not in self._seen:
            self._seen.add(wording)
            # If warnings are errors, the study's closing count raises, once all is stored.
            with suppress(CausalOEDWarning):
                warn(text)
