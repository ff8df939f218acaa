"""Which regions must launch, when they may, and after which others."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.city import City
from ssrd.model.names import RegionNames
from ssrd.model.restrictions.coverage import CoverRule, read_cover_rules
from ssrd.model.restrictions.dates import FIRST_YEAR, last_launch, step_of
from ssrd.model.restrictions.launches import fixed_launches
from ssrd.model.restrictions.needs import read_needs
from ssrd.settings import Settings


@dataclass(frozen=True, eq=False)
class Limits:
    """Launch windows, already narrowed by the order. Date T + 1 stands for never."""

    earliest: Ints  # (N,)
    latest: Ints  # (N,)
    order: tuple[tuple[int, int], ...]  # (first, then), sorted so that chains run forward
    stated: bool  # whether the user gave any constraint
    warnings: tuple[str, ...]
    cover: tuple[CoverRule, ...] = ()  # those that start within the horizon
    needs: Ints = field(default_factory=lambda: np.empty((0, 2), np.int64))  # see `read_needs`


def read_limits(
    city: City,
    served: Bools,
    is_closed: Bools,
    lead_years: Floats,
    settings: Settings,
    freed: Sequence[int] = (),
) -> Limits:
    """Collect the constraints of the table and the settings, and explain any contradiction.

    A region that has closed has had its first launch. It opens again only if regions are closable.
    Here a signed region counts as `served`. The dates of the `freed` rows are left out.
    """
    names, horizon, given = RegionNames(city), settings.horizon, settings.constraints
    earliest = np.where(is_closed & (not settings.closable), horizon + 1, 0)
    latest = np.where(is_closed | settings.optional, horizon + 1, horizon)
    starts = _steps(
        city, _dates(names, city.not_before, given.not_before, "not_before"), settings, "not_before"
    )
    deadlines = _dates(names, city.no_later_than, given.no_later_than, "no_later_than")
    ends = [
        (row, last_launch(date, lead_years[row], settings, f"no_later_than of {city.names[row]}"))
        for row, date in deadlines
    ]
    for region, date in starts:
        if not served[region]:
            earliest[region] = max(earliest[region], min(date, horizon + 1))
    beyond = sorted({city.names[region] for region, date in ends if date > horizon})
    for region, date in ends:
        if (
            not served[region]
            and date < earliest[region]
            and date <= horizon
            and lead_years[region]
        ):
            raise InputError(
                f"{city.names[region]} cannot open by its deadline (no_later_than), with a lead "
                f"time of {12 * lead_years[region]:.3g} months from its earliest launch. Move the "
                "deadline, or mark the site as signed."
            )
        if not served[region] and date < 0:
            raise InputError(
                f"no_later_than of {city.names[region]} is before "
                f"start_year={settings.start_year}. Move it, or mark the region as served."
            )
        if not served[region] and date <= horizon:
            latest[region] = min(latest[region], date)
    fixed = fixed_launches(city, settings)
    for region, step in fixed.items():
        if not served[region]:
            _check_launch(city.names[region], step, earliest[region], latest[region], settings)
            earliest[region] = latest[region] = horizon + 1 if step is None else step
    earliest[list(freed)], latest[list(freed)] = 0, horizon + 1
    order = _order(city, names, served | is_closed, given.order)
    _narrow(city, earliest, latest, order, horizon)
    stated = bool(order) or any(not served[region] for region, _ in starts + ends)
    stated |= any(not served[region] for region in fixed)
    warnings = []
    if launched := [city.names[region] for region in fixed if served[region]]:
        warnings.append(
            f"{', '.join(launched)}: launched already, so the date that you fixed does nothing."
        )
    if beyond:
        warnings.append(
            f"no_later_than of {', '.join(beyond)} is past the horizon, so it binds nothing."
        )
    in_years = (date >= FIRST_YEAR and not lead_years[row] for row, date in deadlines)
    if settings.steps_per_year > 1 and any(in_years):
        warnings.append(
            "A calendar year in no_later_than stands for that year's first step. To allow a later "
            "one, count steps from today."
        )
    has_lead_times = bool(lead_years.any() or (city.signed is not None and city.signed.any()))
    rules = read_cover_rules(city, settings, has_lead_times)
    if late := [rule.group for rule in rules if rule.date > horizon]:
        warnings.append(
            f"constraints.cover of {', '.join(late)} starts past the horizon, so it binds nothing."
        )
    cover = tuple(rule for rule in rules if rule.share and rule.date <= horizon)
    needs = read_needs(city if settings.is_business else replace(city, needs=None))
    return Limits(earliest, latest, order, stated or bool(cover), tuple(warnings), cover, needs)


def _check_launch(
    name: str, step: int | None, earliest: int, latest: int, settings: Settings
) -> None:
    """Refuses a launch that the horizon, or the region's other dates, do not allow."""
    if step is None:
        if latest <= settings.horizon:
            raise InputError(f"You have forbidden {name}, but it must launch. Drop one of the two.")
        return
    first = settings.start_year
    when = f"step {step}" if first is None else first + step // settings.steps_per_year
    fixed = f"You have fixed the launch of {name} for {when}"
    if step < 0:
        raise InputError(f"{fixed}, which is before start_year={first}. Move it, or drop it.")
    if step > settings.horizon:
        raise InputError(
            f"{fixed}, which is after the last decision (horizon={settings.horizon}). Move it, "
            "drop it, or lengthen the horizon."
        )
    if not earliest <= step <= latest:
        raise InputError(f"{fixed}, which its earliest or latest date rules out. Drop one of them.")


def _dates(
    names: RegionNames, column: Floats | None, text: str | None, kind: str
) -> list[tuple[int, float]]:
    dates = [] if column is None else [(i, d) for i, d in enumerate(column) if not np.isnan(d)]
    for clause in names.clauses(text):
        regions, colon, date = clause.rpartition(":")
        if not (colon and date.strip().isdecimal()):
            raise InputError(f'constraints.{kind} takes "region:date; ...", not {clause!r}.')
        dates += [(region, float(date)) for region in names.rows(regions, f"constraints.{kind}")]
    return dates


def _steps(
    city: City, dates: list[tuple[int, float]], settings: Settings, kind: str
) -> list[tuple[int, int]]:
    return [(row, step_of(date, settings, f"{kind} of {city.names[row]}")) for row, date in dates]


def _order(
    city: City, names: RegionNames, has_launched: Bools, text: str | None
) -> tuple[tuple[int, int], ...]:
    pairs = set()
    for then, cell in enumerate(city.after or ()):
        for clause in names.clauses(cell):
            where = f"The `after` entry of {city.names[then]}"
            pairs |= {(first, then) for first in names.rows(clause, where)}
    for clause in names.clauses(text):
        groups = names.groups(clause, "constraints.order")
        if len(groups) < 2:
            raise InputError(f'constraints.order takes "first > then; ...", not {clause!r}.')
        for firsts, thens in pairwise(groups):
            pairs |= {(first, then) for first in firsts for then in thens}
    # An order that involves a region which has launched is history.
    open_pairs = sorted(pair for pair in pairs if not has_launched[list(pair)].any())
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for first, then in open_pairs:
        sorter.add(then, first)
    try:
        rank = {region: place for place, region in enumerate(sorter.static_order())}
    except CycleError as error:
        circle = " > ".join(city.names[region] for region in error.args[1])
        raise InputError(f"The order runs in a circle: {circle}. Drop one of these.") from None
    return tuple(sorted(open_pairs, key=lambda pair: rank[pair[0]]))


def _narrow(
    city: City, earliest: Ints, latest: Ints, order: tuple[tuple[int, int], ...], horizon: int
) -> None:
    """Push the windows along the order, in place."""
    waits_for = {}
    for first, then in order:
        if earliest[first] >= earliest[then]:
            earliest[then] = min(earliest[first] + 1, horizon + 1)
            waits_for[then] = first
    for region in np.flatnonzero(earliest > latest):
        chain = [int(region)]
        while chain[0] in waits_for:
            chain.insert(0, waits_for[chain[0]])
        reason = f"not_before holds {city.names[chain[0]]} back"
        if len(chain) > 1:
            steps = " > ".join(city.names[link] for link in chain)
            reason = f"the order is {steps}, starting at date {earliest[chain[0]]} at best"
        raise InputError(
            f"{city.names[region]} must launch by date {latest[region]}, but cannot: {reason}. "
            "Relax one of these constraints, or lengthen the horizon."
        )
    for first, then in reversed(order):
        if latest[then] <= horizon:
            latest[first] = min(latest[first], latest[then] - 1)


def check_capacity(city: City, served: Bools, limits: Limits, settings: Settings) -> None:
    """No span of dates may hold more regions than k a date."""
    earliest, latest = limits.earliest, limits.latest
    required = ~served & (latest <= settings.horizon)
    k = settings.k
    if not settings.is_business:
        _check_portfolios(city, required, limits, settings)
    for start in np.unique(earliest[required]):
        for end in np.unique(latest[required & (latest >= start)]):
            inside = np.flatnonzero(required & (earliest >= start) & (latest <= end))
            if len(inside) > k * (end - start + 1):
                raise InputError(
                    f"{', '.join(city.names[region] for region in inside)} must all launch from "
                    f"date {start} to {end}, where k={k} allows only {k * (end - start + 1)}. "
                    "Raise k or relax their dates."
                )


def _check_portfolios(city: City, required: Bools, limits: Limits, settings: Settings) -> None:
    """The paper's sequences have at most T portfolios, although there are T + 1 dates."""
    k, horizon, count = settings.k, settings.horizon, int(required.sum())
    if count > k * horizon:
        raise InputError(
            f"{count} regions do not fit in {horizon} portfolios (the horizon) of at most k={k}. "
            f"The smallest k that works is {math.ceil(count / horizon)}; "
            f"or set horizon={math.ceil(count / k)}"
            + ("." if settings.optional else ", or optional=true.")
        )
    chains: dict[int, list[int]] = {}
    for first, then in limits.order:
        chains[then] = max(chains.get(then, []), [*chains.get(first, [first]), then], key=len)
        if required[then] and len(chains[then]) > horizon:
            raise InputError(
                f"The order {' > '.join(city.names[link] for link in chains[then])} needs "
                f"{len(chains[then])} stages, but horizon={horizon} allows {horizon}. Lengthen it."
            )
