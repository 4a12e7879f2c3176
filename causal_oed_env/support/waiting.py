"""The warning that comes before minutes of work."""

from collections.abc import Callable

from causal_oed_env.support.errors import warn

LONG_WAIT = 60.0  # seconds


def warn_of_wait(seconds: float, work: Callable[[], str], advice: str) -> None:
    """`work` names what is about to start. It is called only if that is to take long."""
    if seconds >= LONG_WAIT:
        units = [("day", 86_400), ("hour", 3600), ("minute", 60)]
        name, length = next(unit for unit in units if seconds >= unit[1])
        count = int(float(f"{seconds / length:.1g}"))
        duration = f"{count:,} {name}{'s' * (count > 1)}"
        warn(f"{work()} will take roughly {duration}. To save time, {advice}.")
