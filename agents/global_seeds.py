"""The global random states, seeded so that an agent which uses them repeats in any worker."""

import random
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np

from causal_oed_env.support import Stream, generator


@contextmanager
def seeded_globally(seed: int) -> Iterator[None]:
    """Seed `random`, NumPy and, if it has been imported, torch. Afterwards all are as before."""
    start = int(generator(seed, Stream.AGENT).integers(2**32))
    with ExitStack() as restoring:
        restoring.callback(random.setstate, random.getstate())
        random.seed(start)
        restoring.callback(np.random.set_state, np.random.get_state())  # noqa: NPY002
        np.random.seed(start)  # noqa: NPY002
        if torch := sys.modules.get("torch"):
            # Asking a card for its state would start it, which takes seconds and memory.
            n_cards = torch.cuda.device_count() if torch.cuda.is_initialized() else 0
            restoring.enter_context(torch.random.fork_rng(range(n_cards)))
            torch.manual_seed(start)
        yield
