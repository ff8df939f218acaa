"""A forecast of candidates in plain words."""

import math

from ssrd.model.forecasting.record import LOCATION, Candidate, Forecasts
from ssrd.report.text import TextTable, count_of, figure, listing, short_listing
from ssrd.results.cases import BusinessCase

MOST_NAMED = 4
MAY_RUN_HIGH = "may run high, since operators tend to open their best sites first"


def scope(forecast: Forecasts) -> str:
    counts = (
        f"{count_of(len(forecast.regions), 'candidate', 'candidates')}, "
        f"from {len(forecast.open_sites)} open sites"
    )
    return f"{forecast.given.source}: {counts}" if forecast.given.source else counts


def ranked(forecast: Forecasts) -> list[Candidate]:
    return sorted(forecast.regions, key=lambda each: -each.forecast)


def amount(demand: float) -> str:
    """To about a hundredth of itself, which is more than a forecast is good for."""
    return figure(demand, demand / 60)


def by_name(forecast: Forecasts) -> dict[str, str]:
    """The demand that a plan takes."""
    return {each.name: amount(each.demand) for each in forecast.regions}


def headline(forecast: Forecasts) -> str:
    best = ranked(forecast)[0]
    span = f"about {amount(best.forecast)} a year ({amount(best.low)} to {amount(best.high)})"
    if len(forecast.regions) == 1:
        return f"{best.name} is forecast to serve {span}."
    if not forecast.features_help:
        return "These figures cannot tell one candidate from another."
    return f"{best.name} has the highest forecast: {span}."


def _off_by(error: float) -> str:
    return f"{math.expm1(error):.0%}"


def accuracy_lines(forecast: Forecasts) -> list[str]:
    used = [*forecast.features, *[LOCATION] * forecast.uses_location]
    mean, typical = _off_by(forecast.error_of_mean), amount(forecast.typical_demand)
    if not used:
        lines = [
            f"Nothing in the table describes the sites, so each forecast is just the open sites' "
            f"average, {typical}. That is typically off by {mean}."
        ]
    else:
        lines = [
            f"We used {short_listing(used, 12)}. Forecast from the others alone, an open site was "
            f"typically off by {_off_by(forecast.error)}; their plain average was off by {mean}."
        ]
        if not forecast.features_help:
            lines.append(
                f"So these features add nothing. The open sites' average, {typical}, is as good a "
                "forecast, and the order of the candidates means little."
            )
    caveat = "The ranges allow for some of that." if forecast.shared_error else "Allow for that."
    return [*lines, f"The forecasts {MAY_RUN_HIGH}. {caveat}"]


def closest_text(candidate: Candidate) -> str:
    return listing([f"{name} ({figure(demand)})" for name, demand in candidate.closest.items()])


def movers_text(candidate: Candidate) -> str:
    return ", ".join(f"{name} {factor - 1:+.0%}" for name, factor in candidate.moved_by.items())


def candidates_table(forecast: Forecasts) -> TextTable:
    header = ("Candidate", "Forecast", "Low", "High", "In a plan", "Most like", "What moved it")
    rows = [
        (
            each.name,
            *map(amount, (each.forecast, each.low, each.high, each.demand)),
            closest_text(each),
            movers_text(each),
        )
        for each in ranked(forecast)
    ]
    return TextTable(header, rows, (1, 2, 3, 4))


def open_sites_table(forecast: Forecasts) -> TextTable:
    rows: list[tuple[str, ...]] = [
        (e.name, figure(e.demand), amount(e.left_out), f"{e.left_out / e.demand - 1:+z.0%}")
        for e in sorted(forecast.open_sites, key=lambda each: -each.demand)
    ]
    return TextTable(("Open site", "Demand", "Forecast from the others", "Off by"), rows, (1, 2, 3))


def notes(forecast: Forecasts) -> list[str]:
    return [
        "Figures are mature demand a year. Demand is as likely to be above the forecast as below "
        "it, and lies between Low and High 9 times in 10. A plan takes the average, which is "
        "higher, since demand can exceed the forecast by more than it can fall short.",
        f"What moved it is the change from a typical open site, which serves "
        f"{amount(forecast.typical_demand)}. forecast.features chooses the columns.",
    ]


def our_demand_lines(case: BusinessCase) -> list[str]:
    """To be read with a plan's decision."""
    problem = case.problem
    is_ours = problem.city.has_our_demand & ~problem.served
    if not is_ours.any():
        return []
    names = [name for name, ours in zip(problem.names, is_ours, strict=True) if ours]
    subject = [name for name in names if name in case.launch_now] or names
    return [
        f"The demand of {short_listing(subject, MOST_NAMED)} is our estimate from your open sites. "
        f"It {MAY_RUN_HIGH}."
    ]
