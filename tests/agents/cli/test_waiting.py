"""Commands that take long: they show progress, and Ctrl-C ends them whatever they are doing."""

import json
import os
import signal
import subprocess
import time
from contextlib import contextmanager, suppress

import pytest
from helpers import COMMAND, ROOT
from study_helpers import small_command

from agents.cli.progress import progress_bar
from agents.study import load_study
from causal_oed_env import CausalOEDWarning

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs process groups")

# From seed 1 on, each never returns unless the process is ended for it.
STUBBORN = """
import ctypes, signal, sys, time
from agents import make_agent

def _stall():
    print("stalled", file=sys.stderr, flush=True)
    time.sleep(600)

def deaf(seed):
    while seed:
        try:
            _stall()
        except KeyboardInterrupt:
            pass
    return make_agent("random", seed)

def in_a_callback(seed):
    while seed:
        ctypes.CFUNCTYPE(None)(_stall)()
    return make_agent("random", seed)
"""


@contextmanager
def running(*arguments):
    with subprocess.Popen(
        [*COMMAND, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        try:
            yield run
        finally:
            with suppress(ProcessLookupError):
                os.killpg(run.pid, signal.SIGKILL)


@pytest.mark.parametrize("agent", ["deaf", "in_a_callback"])
def test_ctrl_c_ends_code_that_does_not_heed_it(agent, tmp_path):
    (tmp_path / "stubborn.py").write_text(STUBBORN)
    with running(*small_command(f"{tmp_path}/stubborn.py:{agent}", 2, tmp_path / "out")) as run:
        assert any("stalled" in line for line in run.stderr)
        os.killpg(run.pid, signal.SIGINT)
        errors = run.communicate(timeout=120)[1]
    assert run.returncode == 130
    assert "Traceback" not in errors
    assert errors.count("Run the same command to resume") == 1
    with pytest.warns(CausalOEDWarning, match="1 of its 2 episodes"):
        load_study(tmp_path / "out")


def test_suggest_shows_that_it_works_and_keeps_its_json_clean(tmp_path):
    go = tmp_path / "go"
    (tmp_path / "slow.py").write_text(
        "import os, time\nfrom agents import make_agent\n"
        f"for _ in range(1200): os.path.exists({str(go)!r}) or time.sleep(0.05)\n"
        "make = lambda: make_agent('pwc')\n"
    )
    table, agent = ROOT / "examples/pathway.csv", f"{tmp_path}/slow.py:make"
    with running("suggest", table, "--json", "--agent", agent) as run:
        assert any("Weighing the graphs" in line for line in run.stderr)
        go.touch()
        assert json.loads(run.communicate(timeout=600)[0])["batch"]


def test_a_log_hears_the_count_while_the_work_goes_on(capsys, monkeypatch):
    monkeypatch.setattr("agents.cli.progress._BETWEEN_LINES", 0.01)
    with progress_bar("asia") as progress:
        progress(3, 1000)
        for _ in range(1200):
            if "asia: 3/1,000" in capsys.readouterr().err:
                return
            time.sleep(0.05)
    pytest.fail("No line came.")
