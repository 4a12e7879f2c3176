"""What the tests of studies share."""

from pandas.testing import assert_frame_equal

from agents.study import run_study

SMALL = {"n_nodes": 4, "n_obs": 40, "n_intv": 40, "n_exp": 3}


def small_study(agents="mec,random", episodes=2, workers=1, **options):
    return run_study("random", agents, episodes, workers=workers, **{**SMALL, **options})


def small_command(agents, episodes, out, workers=1):
    """The arguments of the same study as a command."""
    settings = [f"--set={name}={value}" for name, value in SMALL.items()]
    options = [f"--episodes={episodes}", f"--out={out}", f"--workers={workers}"]
    return ["compare", "random", f"--agents={agents}", *options, *settings]


def assert_same(ours, theirs, ignore=()):
    """Equal, timings aside."""
    ours, theirs = (each.drop(columns=["seconds", *ignore]) for each in (ours, theirs))
    assert_frame_equal(ours, theirs, check_exact=True)
