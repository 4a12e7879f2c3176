"""The docs' code runs and prints what the page says, and every link leads somewhere."""

import importlib
import re
import shlex
import shutil
import subprocess
import tomllib

import pytest
import typer
from helpers import ROOT
from typer.testing import CliRunner

from agents.cli import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A later option overrides an earlier, so these make each command small.
SMALLER = {
    "benchmark": "--episodes 2 --workers 1 --tasks classic,states",
    "compare": "--episodes 1 --workers 1",
    "compare alarm": "--episodes 1 --workers 1 --agents pwc --set n_exp=2",
    "reproduce": "--episodes 2 --workers 1",
    "train": "--steps 64 --envs 1 --warm-start 0 --eval-episodes 2",
}


def run_command(words):
    if words[0] == "download" or "--cluster" in words:  # these need a server; others test them
        group = typer.main.get_command(app)
        group.commands[words[0]].make_context(words[0], words[1:])
        return
    smaller = SMALLER.get(" ".join(words[:2]), SMALLER.get(words[0], ""))
    done = CliRunner().invoke(app, [*words, *smaller.split()], catch_exceptions=False)
    assert done.exit_code == 0, done.output


def run_line(line):
    """Installing, serving and benchmarking are only checked for naming what exists."""
    match shlex.split(line, comments=True):
        case [program, *words] if program.endswith("causal-oed"):
            run_command(words)
        case ["make", target]:
            subprocess.run(["make", "-n", target], cwd=ROOT, check=True, capture_output=True)
        case ["pip", "install", wanted]:
            project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
            assert set(re.findall(r"\w+", wanted)) <= set(project["optional-dependencies"])
        case ["python", "-m", module, *_]:
            importlib.import_module(module)
        case words:
            assert words[:1] in ([], ["dask"]), line


@pytest.mark.filterwarnings("ignore::causal_oed_env.CausalOEDWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_code_blocks_run(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(ROOT)
    monkeypatch.setenv("CAUSAL_OED_CACHE", str(tmp_path))
    pattern = r"(It prints:\n\n)?^```(\S*)\n(.*?)^```"
    blocks = re.findall(pattern, page.read_text(encoding="utf-8"), re.M | re.S)
    assert blocks
    names = {"__name__": "__main__"}
    for is_output, language, code in blocks:
        assert language in ("python", "sh", "text", "bibtex", "{toctree}")
        if is_output:
            assert capsys.readouterr().out == code
        elif language == "python":
            capsys.readouterr()
            exec(compile(code, page.name, "exec"), names)
        elif language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                run_line(line)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!http)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w\- ]", "", h.lower()).replace(" ", "-") for h in headings
            ]
