"""The general criterion of Zemplenyi and Miller (2021): ask what splits the belief most evenly."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence, Sized
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from causal_oed_env.graphs.bits import WIDE
from causal_oed_env.graphs.hashing import first_alike, mask_labels, row_labels
from causal_oed_env.support.arrays import Floats, Ints, kernel
from causal_oed_env.support.checks import as_list, finite_array
from causal_oed_env.support.errors import CausalOEDError


def partition_entropies(
    samples: Any,
    partitions: Iterable[Callable[[Any], Any]],
    weights: ArrayLike | None = None,
    *,
    vectorized: bool = False,
) -> Floats:
    """Score questions by how much a noiseless answer would teach: the entropy of that answer.

    This is the criterion of Zemplenyi and Miller (2021), for any kind of belief. A question
    *partitions* the possibilities by the answer that each would give.

    Args:
        samples: a sequence of draws from the current belief, or of all its possibilities. They may
            be anything.
        partitions: for each question, a function from a sample to its answer, which is hashable.
        weights: how likely each sample is, in any unit. By default all are alike.
        vectorized: each function takes all the samples at once, and returns one answer for each.

    Returns:
        One entropy for each question, in nats.

    Raises:
        CausalOEDError: if there is no sample, the weights are wrong, or a partition is not a
            function that gives each sample a hashable answer.
    """
    samples = samples if isinstance(samples, Sized) else as_list(samples)
    shares = _shares(weights, len(samples))
    entropies = []
    for partition in as_list(partitions):
        if not callable(partition):
            raise CausalOEDError(f"A partition must be a function of a sample, not {partition!r}.")
        answers = partition(samples) if vectorized else [partition(each) for each in samples]
        entropies.append(surprisals(as_labels(answers, len(shares)), shares) @ shares)
    return np.array(entropies, np.float64)


def entropy_terms(probabilities: Floats) -> Floats:
    """Compute the terms that sum to an entropy.

    Args:
        probabilities: an array of any shape.

    Returns:
        −p log p for each, with 0 at p = 0.
    """
    return -probabilities * np.log(np.where(probabilities > 0, probabilities, 1.0))


def joint_labels(labels: Sequence[Ints], n_samples: int) -> Ints:
    """Combine the answers to several questions into one.

    Args:
        labels: for each question, one integer or mask a sample.
        n_samples: the number of samples.

    Returns:
        One label a sample, equal where all the given ones are.
    """
    columns = (mask_labels(each) if np.asarray(each).dtype == WIDE else each for each in labels)
    return row_labels(np.column_stack([np.zeros(n_samples, np.int64), *columns]))


def as_labels(answers: Iterable[Any], n_samples: int) -> Ints:
    """Turn answers of any kind into integers.

    Args:
        answers: one for each sample. Each is hashable, or an array, a list or a set.
        n_samples: how many there must be.

    Returns:
        One integer an answer, equal exactly where the answers are.

    Raises:
        CausalOEDError: if an answer is none of these, or their number is wrong.
    """
    if isinstance(answers, np.ndarray) and answers.ndim == 1 and answers.dtype.kind in "biu":
        labels = answers.astype(np.int64)
    else:
        known: dict[Hashable, int] = {}
        try:
            labels = np.array([known.setdefault(_key(each), len(known)) for each in answers])
        except TypeError as error:
            raise CausalOEDError(
                f"A partition must give each sample a hashable answer, such as a tuple: {error}."
            ) from error
    if len(labels) != n_samples:
        raise CausalOEDError(f"A partition gave {len(labels)} answers for {n_samples} samples.")
    return labels


@kernel
def surprisals(labels: Ints, shares: Floats) -> Floats:
    """−log of the share of each sample's part. O(T)."""
    firsts, parts = first_alike(labels), np.zeros(len(labels))
    for sample, first in enumerate(firsts):
        parts[first] += shares[sample]
    total = parts.sum()
    for sample, first in enumerate(firsts):
        if first < sample:
            parts[sample] = parts[first]
        elif parts[sample] > 0:
            parts[sample] = np.log(total / parts[sample])
    return parts


def _key(answer: Any) -> Hashable:
    if isinstance(answer, np.ndarray):
        return answer.shape, tuple(answer.ravel().tolist())
    if isinstance(answer, list):
        return tuple(map(_key, answer))
    if isinstance(answer, float | np.floating) and math.isnan(answer):
        return math.nan  # one object, or each NaN would be an answer of its own
    return frozenset(answer) if isinstance(answer, set) else answer


def _shares(weights: ArrayLike | None, n_samples: int) -> Floats:
    if n_samples == 0:
        raise CausalOEDError("There are no samples to partition. Give at least one.")
    shares = np.ones(n_samples) if weights is None else finite_array("weights", weights)
    if shares.shape != (n_samples,) or not (shares.min() >= 0 and 0 < shares.sum() < np.inf):
        raise CausalOEDError(
            f"weights must be {n_samples} finite numbers of at least 0, one a sample and not all 0."
        )
    return shares / shares.sum()
