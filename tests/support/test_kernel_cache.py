"""Compiled code across runs, in a tiny package that is upgraded between them."""

import os
import subprocess
import sys

import pytest

from causal_oed_env.support.kernel_cache import COMPILING

KERNEL = "from causal_oed_env.support import kernel\n"
PACKAGE = {
    "__init__": "",
    "sizes": "import numpy as np\nSTEP = 1\nTABLE = np.array([100])\nFAR = 1000\n",
    "records": "from collections import namedtuple\nPair = namedtuple('Pair', 'left right')\n",
    "inner": f"""{KERNEL}
from tiny.sizes import STEP
@kernel
def add(x, extra=0):
    return x + STEP + extra
@kernel
def retired():
    return 0
""",
    "outer": f"""{KERNEL}
import numba
import tiny.sizes
from tiny.inner import add
from tiny.sizes import TABLE
@kernel
def total(pair):
    return add(pair.left) + TABLE[0] + tiny.sizes.FAR
@numba.njit(cache=True)
def foreign():
    return 0
""",
}
PROGRAM = """
from tiny import inner, outer, records
outer.foreign(), getattr(inner, "retired", int)()
print(outer.total(records.Pair(left=10, right=20)), len(outer.total.stats.cache_hits))
"""


class Tiny:
    def __init__(self, root):
        self.root, self.folder, self.cache = root, root / "tiny", root / "tiny/__pycache__"
        self.folder.mkdir()
        for name, source in PACKAGE.items():
            (self.folder / f"{name}.py").write_text(source)

    def edit(self, name, old, new):
        path = self.folder / f"{name}.py"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def start(self, program=PROGRAM, **variables):
        usual = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
        return subprocess.Popen(
            [sys.executable, "-B", "-c", program],
            cwd=self.root,
            env=usual | variables,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        )

    def run(self, program=PROGRAM, **variables):
        """The numbers that it prints: by default the result, and 1 if the cache gave the code."""
        process = self.start(program, **variables)
        printed, self.errors = process.communicate()
        assert process.returncode == 0, self.errors
        return tuple(map(int, printed.split()))


@pytest.fixture
def tiny(tmp_path):
    return Tiny(tmp_path)


def test_an_upgrade_of_anything_that_a_kernel_uses_takes_effect(tiny):
    assert tiny.run() == (1111, 0)
    assert tiny.errors.splitlines() == [COMPILING]
    n_files = len([*tiny.cache.iterdir()])
    for change, expected in [
        (("inner", "x + STEP", "2 * x + STEP"), 1121),
        (("inner", "extra=0", "extra=5"), 1126),
        (("sizes", "STEP = 1", "STEP = 2"), 1127),
        (("sizes", "[100]", "[200]"), 1227),
        (("sizes", "FAR = 1000", "FAR = 2000"), 2227),
    ]:
        tiny.edit(*change)
        assert tiny.run() == (expected, 0), change
    assert len([*tiny.cache.iterdir()]) == n_files
    tiny.edit("records", "left right", "right left")
    assert tiny.run() == (2227, 0)
    tiny.edit("sizes", "FAR", "UNUSED = 0\nFAR")
    assert tiny.run() == (2227, 1)
    assert not tiny.errors


def test_a_process_that_outlives_an_upgrade_leaves_no_old_code_for_the_next(tiny):
    upgrade = "open('tiny/sizes.py', 'a').write('STEP = 2')"
    assert tiny.run(f"import tiny.outer\n{upgrade}\n{PROGRAM}") == (1111, 0)
    assert tiny.run() == (1112, 0)


def test_processes_that_need_a_kernel_at_once_compile_it_once(tiny):
    program = """
import os, pathlib, time
from tiny import outer, records
pathlib.Path(f"{os.getpid()}.ready").touch()
while len([*pathlib.Path().glob("*.ready")]) < 3:
    time.sleep(0.001)
print(outer.total(records.Pair(10, 20)), len(outer.total.stats.cache_misses))
"""
    printed = [each.communicate()[0] for each in [tiny.start(program) for _ in range(3)]]
    assert sorted(printed) == ["1111 0\n", "1111 0\n", "1111 1\n"]


def test_only_our_own_outdated_entries_are_removed(tiny):
    tiny.run()
    foreign = {path: path.stat().st_mtime_ns for path in tiny.cache.glob("outer.foreign-*")}
    released = tiny.cache / "inner.add-4.py{}{}.nbi".format(*sys.version_info)
    released.touch()
    assert [*tiny.cache.glob("inner.retired-*")]
    tiny.edit("inner", "retired", "renamed")
    tiny.edit("inner", "extra=0", "extra=1")
    tiny.run()
    assert not [*tiny.cache.glob("inner.retired-*")]
    assert not released.exists()
    assert len(foreign) == 2
    assert all(path.stat().st_mtime_ns == time for path, time in foreign.items())
    assert not any("kernel" in path.name for path in foreign)


def test_a_damaged_cache_is_mended(tiny):
    tiny.run()
    for path in [*tiny.cache.glob("outer.total-*.nbi"), *tiny.cache.glob("inner.add-*.nbc")]:
        path.write_bytes(path.read_bytes()[:40])
    assert tiny.run() == (1111, 0)
    assert tiny.run() == (1111, 1)


def test_an_index_that_names_the_code_for_other_arguments_is_not_believed(tiny):
    program = "from tiny.inner import add; print(add(1), int(10 * add(1.5)))"
    assert tiny.run(program) == (2, 25)
    whole, real = sorted(tiny.cache.glob("inner.add-*.nbc"))
    real.write_bytes(whole.read_bytes())
    assert tiny.run(program) == (2, 25)


@pytest.mark.skipif(os.name != "posix", reason="the variables do not move the user's cache")
def test_without_a_folder_to_write_it_runs_and_says_so_once(tiny):
    tiny.cache.touch()  # a file in a folder's place stops root too
    tiny.edit("outer", "cache=True", "")
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(tiny.cache))
    assert tiny.run(**nowhere) == (1111, 0)
    (line,) = tiny.errors.splitlines()
    assert "NUMBA_CACHE_DIR" in line


def test_each_of_our_kernels_has_the_same_fingerprint_in_every_process(tiny):
    """One that took in an address, or the order of a set, would be compiled in every run."""
    program = """
import sys, agents
from causal_oed_env.support.fingerprints import fingerprint
ours = [module for name, module in sys.modules.items() if name.startswith(("agents", "causal_"))]
kernels = [each for module in ours for each in vars(module).values() if hasattr(each, "py_func")]
print(*sorted({int(fingerprint(each), 16) for each in kernels}))
"""
    first, second = (tiny.run(program, PYTHONHASHSEED=seed) for seed in "12")
    assert len(first) > 50
    assert first == second
