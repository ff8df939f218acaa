"""The dates of a given sequence, whose portfolios launch whole and in their order."""

from ssrd.business import limits
from ssrd.business.course import UNOPENED
from ssrd.business.search.draft import Draft, Hurdles, adopt, assign, copy_course, fill_row, score
from ssrd.business.search.response import NOISE
from ssrd.business.search.town import NOWHERE, Town
from ssrd.numerics.compiled import large_part, routine


@routine
def retime(town: Town, hurdles: Hurdles, draft: Draft, date: int) -> bool:
    """Try each waiting portfolio at each date, with the others making way. True if that paid."""
    money, portfolio, never = town.money, town.portfolio, len(town.money.running)
    first, stop, improved = len(portfolio), 0, False
    for region in range(len(portfolio)):
        if portfolio[region] != NOWHERE and draft.tally.course[region, date - 1] == UNOPENED:
            first, stop = min(first, portfolio[region]), max(stop, portfolio[region] + 1)
    for moved in range(first, stop):
        for target in range(min(date + moved - first, never), never + 1):
            before = score(money, draft, date)
            copy_course(draft.tally.course, draft.saved, date)
            _make_way(town, draft, date, first, stop, moved, target)
            for region in range(len(portfolio)):
                if first <= portfolio[region] < stop:
                    launch = draft.dates[portfolio[region]]
                    if launch != draft.tally.launch_date[region]:
                        fill_row(money, draft.row, UNOPENED, date, launch)
                        assign(town, hurdles, draft, region, draft.row, date)
            gains = score(money, draft, date) > before + NOISE * money.scale
            if gains and not limits.breaks(draft.bounds, draft.tally, date):
                improved = True
            else:
                adopt(town, hurdles, draft, draft.saved, date)
    return improved


@large_part
def _make_way(
    town: Town, draft: Draft, date: int, first: int, stop: int, moved: int, target: int
) -> None:
    """Fill `draft.dates`: `moved` at `target`, those before it earlier, and those after later."""
    portfolio, dates, never = town.portfolio, draft.dates, len(town.money.running)
    for region in range(len(portfolio)):
        if first <= portfolio[region] < stop:
            dates[portfolio[region]] = draft.tally.launch_date[region]
    dates[moved] = target
    for place in range(moved + 1, stop):
        dates[place] = min(max(dates[place], dates[place - 1] + 1), never)
    if target < never:
        for place in range(moved - 1, first - 1, -1):
            dates[place] = min(dates[place], dates[place + 1] - 1)
