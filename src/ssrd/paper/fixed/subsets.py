"""Kernels over all subsets of the regions. A subset is a bit mask, and indexes its own entry."""

from ssrd.model.arrays import Floats, Ints
from ssrd.numerics.compiled import kernel


@kernel
def fill_subset_sums(single: Floats, pair: Floats, sums: Floats) -> None:
    """sums[S] = sums[0] + sum_{i in S} single_i + sum_{j < i in S} pair_ij, in O(2^N)."""
    for region in range(len(single)):
        without, within = sums[: 1 << region], sums[1 << region : 2 << region]
        within[0] = single[region]
        for other in range(region):
            lower, upper = within[: 1 << other], within[1 << other : 2 << other]
            for subset in range(len(lower)):
                upper[subset] = lower[subset] + pair[region, other]
        for subset in range(len(within)):
            within[subset] += without[subset]


@kernel
def add_regions(subsets: Ints, regions: Ints, needs: Ints, best: Floats) -> None:
    """best[S + i] = max(best[S + i], best[S]), for each region i in turn and each S in `subsets`.

    Region i joins only subsets that hold `needs[i]`. Where S has i already, nothing changes.
    """
    for region in regions:
        bit, need = 1 << region, needs[region]
        for subset in subsets:
            if subset & need == need:
                best[subset | bit] = max(best[subset | bit], best[subset])
