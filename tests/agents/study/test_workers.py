"""Studies in other processes: workers, clusters, and commands that are cut short."""

import importlib
import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
import warnings
from contextlib import ExitStack, contextmanager, suppress
from types import SimpleNamespace

import pytest
from helpers import COMMAND, ROOT, command, started
from numba.core.compiler_lock import global_compiler_lock
from study_helpers import assert_same, small_command, small_study

from agents.study import load_study
from agents.study.episode import run_episode
from causal_oed_env import CausalOEDError, CausalOEDWarning
from causal_oed_env.support import notify, warn

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")

# From seed 2 on it stalls for as long as the file `hold` exists, and leaves its process id.
HELD = """
import os, pathlib, time
from agents import make_agent

def make(seed):
    here = pathlib.Path(__file__).parent
    while seed >= 2 and (here / "hold").exists():
        (here / f"{os.getpid()}.pid").touch()
        time.sleep(0.05)
    return make_agent("random", seed)
"""


def wait_until(condition):
    for _ in range(2400):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("It never happened.")


def stalled(folder):
    return [int(path.stem) for path in folder.glob("*.pid")]


def journal(out):
    """The seeds of the whole lines."""
    seeds = []
    with suppress(FileNotFoundError):
        for line in (out / "journal.jsonl").read_text().splitlines():
            with suppress(ValueError):
                seeds.append(json.loads(line)["seed"])
    return sorted(seeds)


@pytest.fixture
def held(tmp_path):
    (tmp_path / "held.py").write_text(HELD)
    (tmp_path / "hold").touch()
    yield f"{tmp_path / 'held.py'}:make"
    (tmp_path / "hold").unlink(missing_ok=True)


@contextmanager
def local_cluster(n_workers, **options):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=n_workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
        **options,
    ) as cluster:
        yield cluster


def test_results_do_not_depend_on_the_workers():
    class Careless:
        def act(self, belief):
            import random

            import numpy as np

            return (np.random.randint(4) + random.randrange(4)) % 4  # noqa: NPY002

    agents = ["mec(n_samples=50)", "random", Careless]
    alone = small_study(agents, 4)
    assert_same(small_study(agents, 4, workers=2), alone)
    assert alone.query("agent == 'Careless' and experiment == 2")["action"].nunique() > 1


def test_an_agent_that_samples_with_torch_repeats():
    torch = pytest.importorskip("torch")

    class Sampling:
        def act(self, belief):
            return int(torch.randint(4, ()))

    before = torch.get_rng_state()
    alone = small_study([Sampling], 6)
    assert torch.equal(torch.get_rng_state(), before)
    assert_same(small_study([Sampling], 6, workers=2), alone)
    assert alone.query("experiment == 2")["action"].nunique() > 1


def test_torch_is_seeded_if_the_agent_imports_it_late_and_is_otherwise_left_alone():
    pytest.importorskip("torch")
    program = """
import sys
from study_helpers import assert_same, small_study

class Late:
    def act(self, belief):
        import torch
        return int(torch.randint(4, ()))

small_study("random", 1)
assert "torch" not in sys.modules
assert_same(*(small_study([Late], 1, n_exp=12, repeats=True) for _ in range(2)))
"""
    path = os.pathsep.join(sys.path)
    subprocess.run(
        [sys.executable, "-c", program], check=True, env={**os.environ, "PYTHONPATH": path}
    )


@pytest.mark.parametrize("where", ["here", "workers", "cluster"])
def test_a_warning_and_a_notice_arrive_once_and_before_the_work(where, tmp_path, capsys):
    heard = tmp_path / "heard"

    class Slow:
        def act(self, belief):
            notify(f"Compiling {where}.")
            warn(f"This takes {len(belief.history) + 2} minutes.")
            for _ in range(1200):
                if heard.exists():
                    return 0
                time.sleep(0.05)
            raise TimeoutError

    shown = []
    with ExitStack() as stack:
        options = {"workers": 1 if where == "here" else 2}
        if where == "cluster":
            options["cluster"] = stack.enter_context(local_cluster(1)).scheduler_address
        stack.enter_context(warnings.catch_warnings())
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", CausalOEDWarning)
        warnings.showwarning = lambda message, *_: (shown.append(str(message)), heard.touch())
        small_study([Slow], 2, **options)
    counts = [f"In 2 of 2 episodes: This takes {n} minutes." for n in (2, 3)]
    assert shown == ["This takes 2 minutes.", *counts]
    assert capsys.readouterr().err.count(f"Compiling {where}.") == 1


def test_a_decision_is_not_charged_for_compiling(monkeypatch):
    now = [0.0]  # a clock that only the agent moves
    monkeypatch.setattr("agents.study.episode.time", SimpleNamespace(perf_counter=lambda: now[0]))
    monkeypatch.setattr("numba.core.event.timer", lambda: now[0])

    class Compiling:
        def act(self, belief):
            with global_compiler_lock:
                now[0] += 30
            now[0] += 2
            return 0

    rows = run_episode(started(n_exp=3), Compiling(), 0)
    assert [row["seconds"] for row in rows] == [None, 2, 2]


def test_workers_do_not_keep_stale_code(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for action in (0, 1):
        (tmp_path / "edited.py").write_text(f"class Agent:\n def act(self, _): return {action}\n")
        importlib.invalidate_caches()
        agent = importlib.reload(importlib.import_module("edited")).Agent
        assert set(small_study([agent], workers=2)["action"].dropna()) == {action}


def test_a_worker_that_crashes_is_named_as_the_cause():
    with pytest.raises(CausalOEDError, match="worker process died"):
        small_study([lambda: os._exit(1)], workers=2)


@posix_only
@pytest.mark.parametrize("how", ["ctrl-c", "kill -9"])
def test_a_command_that_was_stopped_resumes(how, held, tmp_path):
    out = tmp_path / "out"
    run = subprocess.Popen(
        [*COMMAND, *small_command(held, 5, out, workers=2)],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        wait_until(lambda: len(stalled(tmp_path)) == 2 and journal(out) == [0, 1])
        with pytest.raises(CausalOEDError, match="Another run is using"):
            small_study([held], 5, out=out)
        os.killpg(run.pid, signal.SIGINT) if how == "ctrl-c" else run.kill()
        # The pipe closes only once every worker has ended too. Orphans would hold it for good.
        errors = run.communicate(timeout=120)[1]
    finally:
        with suppress(ProcessLookupError):
            os.killpg(run.pid, signal.SIGKILL)
    assert run.returncode != 0
    if how == "ctrl-c":
        assert run.returncode == 130
        assert "Traceback" not in errors
        assert "same command" in errors
    (tmp_path / "hold").unlink()
    assert_same(small_study([held], 5, out=out), small_study("random", 5), ignore=["agent"])
    assert journal(out) == [*range(5)]


@posix_only
def test_a_study_resumes_after_a_full_disk(tmp_path):
    import resource

    whole = small_study("random", 8)  # also caches the kernels, which a full disk could not
    done = command(
        *small_command("random", 8, tmp_path),
        status=1,
        env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"},  # Python would leave a torn .pyc
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000)),
    )
    assert "Make room and run the same again" in done.stderr
    assert 0 < len(journal(tmp_path)) < 8
    assert_same(small_study("random", 8, out=tmp_path), whole)
    assert_same(load_study(tmp_path), whole)
    assert journal(tmp_path) == [*range(8)]


@posix_only
def test_a_cluster_that_loses_a_worker_gives_the_same_results(held, tmp_path):
    def kill_one(done, total):
        if done == 1:
            wait_until(lambda: stalled(tmp_path))
            os.kill(stalled(tmp_path)[0], signal.SIGKILL)
            (tmp_path / "hold").unlink()

    agents = ["mec", held]
    with local_cluster(2) as cluster:
        results = small_study(agents, 5, cluster=cluster.scheduler_address, progress=kill_one)
    assert not (tmp_path / "hold").exists()
    assert_same(results, small_study(agents, 5))


def test_a_cluster_with_no_worker_and_then_no_scheduler(monkeypatch):
    with local_cluster(0, processes=False, protocol="tcp://") as cluster:
        from distributed import as_completed

        def close_first(*arguments, **options):
            futures = as_completed(*arguments, **options)
            cluster.close()
            return futures

        monkeypatch.setattr("distributed.as_completed", close_first)
        with (
            pytest.warns(CausalOEDWarning, match="no worker yet"),
            pytest.raises(CausalOEDError, match="was lost"),
        ):
            small_study(cluster=cluster.scheduler_address)


@posix_only
def test_the_documented_cluster_listens_on_loopback_only(tmp_path):
    pytest.importorskip("distributed")
    import psutil

    lines = re.findall(r"^dask (.*) &$", (ROOT / "docs/studies.md").read_text("utf-8"), re.M)
    assert len(lines) == 2
    for line in lines:  # checked first, so that a wrong recipe is never started
        assert "--host 127.0.0.1 " in line
        assert "--dashboard-address 127.0.0.1:" in line
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])
    lines[0] += " --port 8786"
    with ExitStack() as stack:
        servers = []
        for line in lines:
            words = line.replace("8786", port).replace("8787", "0").split()
            dask = [sys.executable, "-m", "dask", *words]
            servers.append(psutil.Popen(dask, cwd=tmp_path, start_new_session=True))
            stack.callback(servers[-1].wait)
            stack.callback(os.killpg, servers[-1].pid, signal.SIGKILL)

        def listening():
            found = []
            for process in [
                *servers,
                *(child for each in servers for child in each.children(True)),
            ]:
                with suppress(psutil.NoSuchProcess):  # imports start short-lived ones
                    found += process.net_connections()
            return [each.laddr.ip for each in found if each.status == psutil.CONN_LISTEN]

        wait_until(lambda: len(listening()) >= 8)  # the scheduler has 2 ports, and a worker 3
        assert set(listening()) == {"127.0.0.1"}
