"""What is public says what it takes, returns and raises, and is in the API reference."""

import ast
import importlib
import inspect
import re
import textwrap
from enum import Enum
from functools import cached_property
from pkgutil import resolve_name

import pytest
from helpers import ROOT

from agents.registry import AGENTS, REGISTERED

pytest.importorskip("torch")

OURS = ("causal_oed_env", "agents")
PACKAGES = [
    importlib.import_module(".".join(path.parent.relative_to(ROOT).parts))
    for top in OURS
    for path in sorted((ROOT / top).rglob("__init__.py"))
]
EXPORTED = {
    f"{package.__name__}.{name}": getattr(package, name)
    for package in PACKAGES
    for name in getattr(package, "__all__", ())
}


def in_the_reference():
    for page in sorted((ROOT / "docs" / "api").glob("*.md")):
        module = None
        for kind, name in re.findall(r"^\.\. ([\w:]+):: (\S+)", page.read_text("utf-8"), re.M):
            if kind.endswith("module"):
                module = name
            else:
                yield f"{module}.{name}"
            if kind == "automodule":
                whole = {f"{name}.{each}" for each in resolve_name(name).__all__}
                yield from (each for each in sorted(whole) if is_ours(EXPORTED[each]))


def is_ours(obj):
    return callable(obj) and getattr(obj, "__module__", "").startswith(OURS)


def is_library_method(kind, name):
    """One that only does what Stable-Baselines3's own manual says of it."""
    return any(name in vars(base) for base in kind.__mro__ if "baselines3" in base.__module__)


def public():
    """Classes, functions and members by name, each with its own or its inherited docstring."""
    for obj in filter(is_ours, [*EXPORTED.values(), *map(resolve_name, LISTED)]):
        yield obj.__name__, (getattr(obj, "py_func", obj), inspect.cleandoc(obj.__doc__ or ""))
        for name in dir(obj) if inspect.isclass(obj) else ():
            member = inspect.getattr_static(obj, name, None)
            member = getattr(member, "__func__", member)
            is_property = isinstance(member, property | cached_property)
            is_method = inspect.isfunction(member) and is_ours(member)
            if (name[0] != "_" or name == "__call__") and (is_property or is_method):
                versions = (getattr(base, name) for base in obj.__mro__ if name in vars(base))
                doc = inspect.cleandoc(next(filter(None, (v.__doc__ for v in versions)), ""))
                owner = next(base for base in obj.__mro__ if name in vars(base))
                is_foreign = not member.__doc__ and is_library_method(obj, name)
                if is_ours(owner) and not is_foreign and ":meta private:" not in doc:
                    yield f"{owner.__name__}.{name}", (member, doc)


LISTED = list(in_the_reference())
PUBLIC = dict(public())


def section(doc, title):
    found = re.search(rf"^{title}:\n((?: .*\n|\n)*)", f"{doc}\n", re.M)
    return found[1] if found else ""


def entries(doc, title):
    return re.findall(r"^ {4}(\w+):", section(doc, title), re.M)


def parameters(obj):
    if inspect.isclass(obj) and not hasattr(obj, "__match_args__"):
        if issubclass(obj, Enum) or not is_ours(obj.__init__):
            return []
        obj = obj.__init__
    names = inspect.signature(obj).parameters
    return [name for name in names if name not in ("self", "cls") and not name.startswith("_")]


def has_raise(obj):
    """In its own body; for a class, in that of its constructor."""
    if inspect.isclass(obj):
        steps = (getattr(obj, name, None) for name in ("__init__", "__post_init__"))
        return any(has_raise(each) for each in steps if is_ours(each) and is_written(each))
    tree = ast.parse(textwrap.dedent(inspect.getsource(obj)))
    return any(isinstance(node, ast.Raise) for node in ast.walk(tree))


def is_written(function):
    """False for what `dataclass` generates."""
    return function.__code__.co_filename.endswith(".py")


@pytest.mark.parametrize("name", PUBLIC)
def test_it_says_what_it_takes_returns_and_raises(name):
    obj, doc = PUBLIC[name]
    assert doc.partition("\n")[0].endswith((".", "?")), "it needs a summary of one line"
    # Sphinx takes what stands before a colon for a type, in a property and under Returns.
    if isinstance(obj, property | cached_property):
        assert ": " not in doc.partition("\n")[0]
        return
    is_record = hasattr(obj, "__match_args__") and not section(doc, "Args")
    assert entries(doc, "Attributes" if is_record else "Args") == parameters(obj)
    if not inspect.isclass(obj):
        result = section(doc, "(?:Returns|Yields)")
        assert bool(result) == (inspect.signature(obj).return_annotation is not None)
        assert ": " not in result.partition("\n")[0]
    assert section(doc, "Raises") or not has_raise(obj)


def test_every_export_is_in_the_reference_once():
    listed = [(name.rpartition(".")[2], id(resolve_name(name))) for name in LISTED]
    for name, obj in EXPORTED.items():
        assert listed.count((name.rpartition(".")[2], id(obj))) == 1, name


def test_every_built_in_agent_is_in_the_reference():
    listed = [resolve_name(name) for name in LISTED]
    for name in (
        AGENTS.keys() - REGISTERED - {"learned", "learned-v0", "rollout"}
    ):  # made by functions
        factory = AGENTS[name].factory
        assert getattr(factory, "func", factory) in listed, name
