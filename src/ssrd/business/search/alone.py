"""What each real site would add in other states, while all the others keep to a course."""

from ssrd.business.course import OPEN
from ssrd.business.money.tally import fill_gains
from ssrd.business.search.batch import Batch, load
from ssrd.business.search.draft import Draft, retally
from ssrd.business.search.town import Town
from ssrd.model.arrays import Floats, Ints
from ssrd.numerics.compiled import as_int64, borrowed, kernel


@kernel
def weigh_each(
    town: Town, draft: Draft, batch: Batch, own: Ints, gains: Floats, loads: Floats
) -> None:
    """In its row of `own`, which is open throughout: what it adds, (N,), and its loads, (U, N)."""
    town, draft = borrowed(town), borrowed(draft)
    load(draft.tally, batch, as_int64(0))
    retally(town, draft, as_int64(0))
    sites = town.money.sites
    for region in range(len(gains)):
        fill_gains(town.money, draft.tally, region, as_int64(0))
        for period in range(len(town.money.running)):
            age = own[region, period] - OPEN
            gains[region] += draft.tally.gain[period, age, region]
            for step in range(sites.first_step[period], sites.first_step[period + 1]):
                loads[step, region] = draft.tally.sites.load_if[
                    region, step, sites.alike[region, step, age]
                ]
