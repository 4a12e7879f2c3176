"""What a job has to say while it still runs, on its way to whoever began it."""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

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


@contextmanager
def noting_warnings(tell: Tell) -> Iterator[set[str]]:
    """The texts of all warnings. Ours are also told at once, as they may announce a long wait."""
    noted: set[str] = set()
    outside = warnings.filters[:], warnings.showwarning

    def note(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        if str(message) not in noted and issubclass(category, CausalOEDWarning):
            with warnings.catch_warnings():  # `tell` may warn in this very process
                warnings.filters, warnings.showwarning = outside
                tell("warning", str(message))
        noted.add(str(message))

    with warnings.catch_warnings():
        warnings.simplefilter("always", CausalOEDWarning)
        warnings.showwarning = note
        yield noted
