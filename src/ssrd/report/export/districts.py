"""A record for each region, which every export shares."""

import math

from ssrd.report.stories.region_story import region_advice
from ssrd.report.stories.site_story import opening_text
from ssrd.report.text import date_label, step_label
from ssrd.results.cases import BusinessCase, Case
from ssrd.settings.figures import FIGURES

_OF_EVERY_REGION = ("first_year_demand", "break_even_demand")
_OF_OPEN_REGIONS = ("profit", "closing_adds")
District = dict[str, str | float | None]


def district_records(case: Case) -> list[District]:
    """In the order of the user's file. Demand is yearly, and `adds` in today's money."""
    problem = case.problem
    ids, records = problem.city.ids, []
    costs = [
        each.name
        for each in FIGURES
        if each.is_cost and each.tried and (each.asked_as or problem.figure(each.name).any())
    ]
    figures = []
    if isinstance(case, BusinessCase):
        figures = [*_OF_EVERY_REGION, *(_OF_OPEN_REGIONS if problem.served.any() else ())]
    for row, region in enumerate(case.regions):
        record: District = {"name": region.name, **({"id": ids[row]} if ids else {})}
        record |= {
            "advice": region_advice(case, row, region),
            "demand_today": region.demand_today,
            **{name: float(problem.figure(name)[row]) for name in costs},
            "adds": region.adds,
            "opens_above": region.opens_above,
            "trigger_date": None
            if region.opens_at is None
            else date_label(problem, region.opens_at),
        }
        if case.sees == "open":
            record["if_open_regions_serve"] = region.if_open_regions_serve
        for date, share in enumerate(region.open_probability):
            record[f"open_{date_label(problem, date).replace(' ', '_')}"] = share
        record |= {name: getattr(region, name) for name in figures}
        if region.takes_from is not None:
            record["takes_from_others"] = region.takes_from_others
            record["takes_from"] = "; ".join(f"{n}: {x:.0f}" for n, x in region.takes_from.items())
        if problem.has_capacity:
            capacity, full_at = float(problem.capacity[row]), region.full_at
            record["capacity"] = capacity if capacity < math.inf else None
            record["first_full"] = None if full_at is None else step_label(problem, full_at)
            record["turned_away"] = region.turned_away
        if problem.has_lead_times:
            years = region.opens_in_years
            record["opens"] = (
                None if years is None else opening_text(problem, years).removeprefix("in ")
            )
        for column in ("needs", "one_of", "group") if isinstance(case, BusinessCase) else ():
            if (labels := getattr(problem.city, column)) is not None:
                record[column] = labels[row]
        records.append(record)
    return records
