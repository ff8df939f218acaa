"""Many futures at one date, as the kernels take them."""

from typing import NamedTuple

from ssrd.business.money.tally import Tally
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.numerics.compiled import part


class Batch(NamedTuple):
    """P courses, with what is known in each (see `Known`)."""

    courses: Ints  # (P, N, T + 2)
    amounts: Floats  # (P,) where a kernel puts what it finds
    level: Floats
    growth: Floats
    has_learnt: Bools
    exposed: Bools
    variance: Floats
    banked: Floats
    to_write_off: Floats


@part
def load(tally: Tally, batch: Batch, path: int) -> None:
    course = batch.courses[path]
    for region in range(len(course)):
        tally.level[region] = batch.level[path, region]
        tally.belief[region] = batch.level[path, region] * batch.growth[path, region]
        tally.exposed[region] = batch.exposed[path, region]
        for column in range(course.shape[1]):
            tally.course[region, column] = course[region, column]
    for region in range(batch.variance.shape[1]):
        tally.variance[region] = batch.variance[path, region]
    tally.banked[0] = batch.banked[path]
    for step in range(batch.to_write_off.shape[1]):
        tally.to_write_off[step] = batch.to_write_off[path, step]
