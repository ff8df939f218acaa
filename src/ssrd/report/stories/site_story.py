"""What capacities, lead times, leases and depots do to a plan. Without them, there are no lines."""

import calendar
from itertools import groupby

import numpy as np

from ssrd.model.leases import next_break
from ssrd.model.problem import Problem
from ssrd.report.stories.forecast_story import our_demand_lines
from ssrd.report.text import (
    TextTable,
    date_label,
    figure,
    listing,
    money,
    short_listing,
    step_label,
)
from ssrd.results.cases import BusinessCase, Case
from ssrd.results.decision import RegionOutlook

MOST_NAMED = 4
NOTABLE = 0.005  # of a site's capacity: it turns away no less, or that is not worth a word


def opening_text(problem: Problem, years: float) -> str:
    """`in July 2028`, or without a calendar, `in 18 months`."""
    months = int(12 * years + 1e-6)
    if problem.settings.start_year is None:
        return f"in {12 * years:.3g} months" if years else "at once"
    return f"in {calendar.month_name[months % 12 + 1]} {problem.settings.start_year + months // 12}"


def launch_verb(problem: Problem, row: int) -> str:
    return "sign" if problem.lead_years[row] else "open"


def commitment_lines(case: BusinessCase) -> list[str]:
    """To be read with the decision."""
    return [*_opening_lines(case), *_rent_lines(case), *our_demand_lines(case)]


def _opening_lines(case: BusinessCase) -> list[str]:
    problem = case.problem
    waits = sorted(
        (float(problem.lead_years[row]), name)
        for row, name in enumerate(problem.names)
        if name in case.launch_now and problem.lead_years[row]
    )
    parts = [
        f"{short_listing([name for _, name in group], MOST_NAMED)} {when}"
        for when, group in groupby(waits, lambda each: opening_text(problem, each[0]))
    ]
    if len(parts) > MOST_NAMED:
        parts[MOST_NAMED - 1 :] = [f"the last {opening_text(problem, waits[-1][0])}"]
    return [f"Sign now, and open {listing(parts)}."] if parts else []


def _rent_lines(case: BusinessCase) -> list[str]:
    problem, funding, lines = case.problem, case.funding, []
    if funding.rent_committed:
        lines.append(
            f"That also commits {money(problem, funding.rent_committed)} of rent, until the "
            "leases can first be left."
        )
    if funding.rent_left:
        lines.append(f"After closing, {money(problem, funding.rent_left)} of rent is still to pay.")
    return lines


def closure_lines(case: BusinessCase) -> list[str]:
    """Of sites that are open today, and are to close later."""
    problem, parts = case.problem, dict[int, str]()
    for closure in case.closures:
        breaks = next_break(
            problem.leases.first_break, problem.lease_years, closure.date * problem.step_years
        )
        for row in map(problem.names.index, closure.names):
            part = f"{problem.names[row]} in {date_label(problem, closure.date)}"
            if problem.is_leased[row]:
                part += f" (its lease can be left {opening_text(problem, breaks[row])})"
            if problem.committed[row]:
                parts.setdefault(row, part if closure.date else "")
    later = list(filter(None, parts.values()))
    return [f"If the forecast holds, close {short_listing(later, MOST_NAMED)}."] if later else []


def site_lines(case: BusinessCase) -> list[str]:
    return [
        *_full_lines(case),
        *_relief_lines(case),
        *_signed_lines(case),
        *_depot_lines(case),
        *_lease_lines(case),
    ]


def _last_step(problem: Problem) -> str:
    return step_label(problem, problem.settings.horizon - 1)


def _turning_away(case: Case) -> list[RegionOutlook]:
    """The most first."""
    limits = NOTABLE * case.problem.capacity
    found = (
        each
        for each, least in zip(case.regions, limits, strict=True)
        if (each.turned_away or 0) > least
    )
    return sorted(found, key=lambda each: -(each.turned_away or 0))


def _full_lines(case: BusinessCase) -> list[str]:
    problem = case.problem
    if not problem.has_capacity:
        return []
    full = sorted((each.full_at, each.name) for each in case.regions if each.full_at is not None)
    dated = [f"{name} in {step_label(problem, step)}" for step, name in full]
    line = "If the forecast holds, no site is ever full."
    if dated:
        line = f"If the forecast holds, these are first full: {short_listing(dated, MOST_NAMED)}."
    if turning := _turning_away(case):
        total = figure(sum(each.turned_away or 0 for each in turning))
        where = f"at {turning[0].name}"
        if len(turning) > 1:
            where = f"{figure(turning[0].turned_away or 0)} of it at {turning[0].name}"
        line += (
            f" On average, with the good years, the plan turns away {total} a year in "
            f"{_last_step(problem)}, {where}. Its value leaves that demand out."
        )
    return [line]


def _relief_lines(case: BusinessCase) -> list[str]:
    """Today's launches that take from a site whose demand is above its capacity."""
    problem, lines = case.problem, []
    is_over = problem.served & (problem.demand > problem.capacity)
    over = {problem.names[row] for row in np.flatnonzero(is_over)}
    for region in (each for each in case.regions if each.name in case.launch_now):
        if relieved := [name for name in region.takes_from or {} if name in over]:
            lines.append(
                f"{region.name} relieves {listing(relieved)}: the first orders that it takes "
                "there would have been turned away."
            )
    return lines[:MOST_NAMED]


def _signed_lines(case: BusinessCase) -> list[str]:
    problem = case.problem
    signed = [
        f"{problem.names[row]} (opens {opening_text(problem, -problem.age[row])})"
        for row in np.flatnonzero(problem.position.is_signed)
    ]
    text = f"Signed already, and so part of today's network: {short_listing(signed, MOST_NAMED)}."
    return [text] if signed else []


def _depot_lines(case: BusinessCase) -> list[str]:
    problem, pairs, lines = case.problem, case.problem.limits.needs, []
    for depot in np.flatnonzero(problem.is_depot):
        users = (case.regions[row] for row in pairs[pairs[:, 1] == depot, 0])
        likely = [each.name for each in users if max(each.open_probability) >= 0.5]
        if likely:
            lines.append(
                f"{problem.names[depot]} earns nothing itself. It is the depot that "
                f"{short_listing(likely, MOST_NAMED)} {'needs' if len(likely) == 1 else 'need'}."
            )
    return lines[:MOST_NAMED]


def _lease_lines(case: BusinessCase) -> list[str]:
    problem, rent = case.problem, case.problem.city.rent
    lacks_rent = problem.is_leased & (True if rent is None else np.isnan(rent))
    lacks_rent &= problem.rent == problem.running_cost  # unless a rate gave it
    if not lacks_rent.any():
        return []
    names = short_listing([problem.names[row] for row in np.flatnonzero(lacks_rent)], MOST_NAMED)
    where = "" if rent is None else f" for {names}"
    return [f"No rent is given{where}, so a lease is taken to bind the whole running cost."]


def sites_table(case: BusinessCase) -> TextTable:
    """The sites that are likely to be open. A column that would be empty is not shown."""
    problem, launched = case.problem, dict[str, int]()
    for names, date in zip(case.sequence, case.schedule, strict=True):
        launched = ({} if date is None else dict.fromkeys(names, date)) | launched
    rows = [
        row
        for row, each in enumerate(case.regions)
        if problem.committed[row] or each.name in launched
    ]
    rows.sort(key=lambda row: launched.get(problem.names[row], -1))
    regions, turning = [case.regions[row] for row in rows], _turning_away(case)

    def opens(each: RegionOutlook) -> str:
        years = each.opens_in_years
        return "" if years is None else opening_text(problem, years).removeprefix("in ")

    columns = {
        "Signed": [
            date_label(problem, launched[e.name])
            if e.name in launched
            else "already" * bool(opens(e))
            for e in regions
            if problem.has_lead_times
        ],
        "Opens": list(map(opens, regions)),
        "Capacity": [figure(each) if each < np.inf else "" for each in problem.capacity[rows]],
        "First full": [
            "" if e.full_at is None else step_label(problem, e.full_at) for e in regions
        ],
        f"Turns away in {_last_step(problem)}, on average": [
            figure(each.turned_away or 0) if each in turning else "" for each in regions
        ],
    }
    columns = {title: cells for title, cells in columns.items() if any(cells)}
    if not columns:
        return TextTable((), [])
    numeric = tuple(
        n for n, title in enumerate(columns, 1) if title.startswith(("Capacity", "Turns"))
    )
    names = [each.name for each in regions]
    return TextTable(
        ("If the forecast holds", *columns),
        list(zip(names, *columns.values(), strict=True)),
        numeric,
    )
