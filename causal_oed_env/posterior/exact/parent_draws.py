"""Drawing a node's parents, by weight, from the nodes that are eligible."""

import numpy as np

from causal_oed_env.posterior.exact.parent_sums import ParentSums, power_of_two
from causal_oed_env.support.arrays import Floats, Ints, kernel
from causal_oed_env.support.interrupts import heed_interrupts

NOWHERE = -1


@kernel
def weight_touching(sums: ParentSums, node: int, allowed: int, needed: int) -> float:
    """The weight of the parent sets within `allowed` that hold one of `needed`, if it has any."""
    if needed == 0:
        return sums.total[allowed, node]
    others = allowed ^ needed
    rescale = power_of_two(sums.exponent[others, node] - sums.exponent[allowed, node])
    return max(sums.total[allowed, node] - sums.total[others, node] * rescale, 0.0)


@kernel
def draw_parents(
    sums: ParentSums, node: int, likeliest_first: Ints, allowed: Ints, needed: Ints, noise: Floats
) -> Ints:
    """For each sample, parents within `allowed` that hold one of `needed`, if it has any.

    The scan starts at the likeliest sets, so it is short unless the posterior is flat.
    """
    drawn, work = np.full(len(noise), NOWHERE, np.int64), 0
    for sample in range(len(noise)):
        eligible, wanted = allowed[sample], needed[sample]
        if eligible == NOWHERE:
            continue
        left = noise[sample] * weight_touching(sums, node, eligible, wanted)
        for parents in likeliest_first:
            work += 1
            if parents & ~eligible == 0 and (parents & wanted != 0 or wanted == 0):
                rescale = power_of_two(sums.exponent[parents, node] - sums.exponent[eligible, node])
                left -= sums.weight[parents, node] * rescale
                if left < 0:
                    drawn[sample] = parents
                    break
        work = heed_interrupts(work)
    return drawn
