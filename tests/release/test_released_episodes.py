"""A `-v0` id keeps its spaces, its dtypes and, where the posterior is exact, its episodes."""

import pinning
import pytest
from helpers import shared_file
from pinning import pinned


def make(label):
    is_recorded = label == "SachsReal"
    return pinning.make(
        label, shared_file("data/sachs.interventional.txt") if is_recorded else None
    )


@pytest.mark.parametrize("label", pinned("spaces"))
def test_the_spaces_stay(label):
    assert pinning.spaces(make(label)) == pinned("spaces")[label]


@pytest.mark.parametrize("label", pinned("episodes"))
def test_a_seed_gives_the_same_episode(label):
    for old, new in zip(pinned("episodes")[label], pinning.episodes(make(label)), strict=True):
        for old_line, new_line in zip(old, new, strict=True):
            for key, value in old_line.items():
                rounding = 1e-5 if "float32" in key else 1e-8
                assert new_line[key] == pytest.approx(value, rel=rounding, abs=rounding), key
