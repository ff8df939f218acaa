"""Where regions need others, moving a depot together with those that need it.

Neither gains by moving alone: a depot only costs, and a region cannot trade without it. So the
depot's next launch or closure is put at each date in turn, and the others respond to that. A region
that needs two depots moves in the same way.
"""

from ssrd.business import limits
from ssrd.business.course import OPEN
from ssrd.business.search.draft import Draft, Hurdles, adopt, assign, copy_course, fill_row, score
from ssrd.business.search.response import NOISE, respond
from ssrd.business.search.town import Town
from ssrd.numerics.compiled import large_part, routine
from ssrd.numerics.lists import list_of


@routine
def move_depots(town: Town, hurdles: Hurdles, draft: Draft, date: int) -> bool:
    """True if any move paid."""
    moved, never, least = False, len(draft.barred), NOISE * town.money.scale
    for depot in town.movers:
        is_open = draft.tally.course[depot, date - 1] >= OPEN
        if is_open and town.last_closure < date:
            continue
        for switch in range(date, never + 1):
            if is_open and town.last_closure < switch < never:
                continue
            is_next = abs(switch - draft.tally.launch_date[depot]) == 1
            if date and date < switch < never and not (is_open or is_next):
                continue  # a later date mostly asks whether to launch now, and has many futures
            before = score(town.money, draft, date)
            copy_course(draft.tally.course, draft.saved, date)
            if not _switch(town, hurdles, draft, date, depot, switch):
                continue
            gains = score(town.money, draft, date) > before + least
            if gains and not limits.breaks(draft.bounds, draft.tally, date):
                moved = True
            else:
                adopt(town, hurdles, draft, draft.saved, date)
    return moved


@large_part
def _switch(town: Town, hurdles: Hurdles, draft: Draft, date: int, depot: int, switch: int) -> bool:
    """False if the depot has those states already."""
    money, course, differs = town.money, draft.tally.course, False
    fill_row(money, draft.row, course[depot, date - 1], date, switch)
    for period in range(date, len(draft.barred)):
        differs |= draft.row[period] != course[depot, period]
    if not differs:
        return False
    assign(town, hurdles, draft, depot, draft.row, date)
    respond(town, hurdles, draft, date, list_of(town.needs, depot))  # which must keep up with it
    respond(town, hurdles, draft, date, list_of(town.needed_by, depot))
    for needed in list_of(town.needs, depot):
        respond(town, hurdles, draft, date, list_of(town.needed_by, needed))
    respond(town, hurdles, draft, date, list_of(town.needs, depot))  # and may now be idle
    return True
