"""A program written against the release finds the same names, parameters and flags."""

import pickle
from pkgutil import resolve_name

import pinning
import pytest
from pinning import pinned

pytest.importorskip("torch")


def split(parameters):
    """Those that can go by position, in order, and the others."""
    first = next((k for k, each in enumerate(parameters) if each.startswith("*")), len(parameters))
    return parameters[:first], set(parameters[first:]) - {"*"}


def takes_every_old_call(old, new):
    (old_places, old_keywords), (new_places, new_keywords) = split(old), split(new)
    added = {*new_places[len(old_places) :], *new_keywords} - old_keywords
    return (
        new_places[: len(old_places)] == old_places
        and old_keywords <= {*new_places, *new_keywords}
        and all("=" in each or each.startswith("*") for each in added)
    )


@pytest.mark.parametrize(
    ("new", "fits"),
    [
        ("a b=1 * c=2", True),
        ("a b=1 c=2 d=3", True),
        ("a b=1 * d=3 c=2 **more", True),
        ("a d=3 b=1 * c=2", False),
        ("a b=2 * c=2", False),
        ("a b=1", False),
        ("a * b=1 c=2", False),
        ("a b=1 * c=2 d", False),
    ],
)
def test_the_check_tells_an_addition_from_a_break(new, fits):
    assert takes_every_old_call(["a", "b=1", "*", "c=2"], new.split()) == fits


@pytest.mark.parametrize(("name", "old"), pinned("names").items(), ids=list(pinned("names")))
def test_a_name_keeps_its_members_and_parameters(name, old):
    new = pinning.interface(resolve_name(name))
    assert set(old) <= set(new)
    for member, parameters in old.items():
        if member or parameters != ["*args", "**kwargs"]:  # a protocol, which cannot be called
            assert takes_every_old_call(parameters, new[member]), member


def test_objects_keep_their_attributes():
    now = pinning.attributes()
    for label, names in pinned("attributes").items():
        assert set(names) <= set(now[label]), label


@pytest.mark.parametrize("command", pinned("commands"))
def test_a_command_keeps_its_flags(command):
    old, new = pinned("commands")[command], pinning.commands()[command]
    assert {flag: new.get(flag) for flag in old} == old
    assert not any(required for flag, (_, required, *_) in new.items() if flag not in old)


def test_the_json_of_suggest_keeps_its_keys():
    assert set(pinned("suggestion")["keys"]) <= set(pinning.suggestion_keys())


def test_pickled_settings_open():
    stored = pickle.loads((pinning.PINNED / "settings.pickle").read_bytes())
    for old, new in zip(stored, pinning.settings_to_pickle(), strict=True):
        assert (type(old), repr(old)) == (type(new), repr(new))
