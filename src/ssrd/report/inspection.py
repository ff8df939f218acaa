"""How the input was read and calibrated."""

import math
from dataclasses import asdict
from typing import Any

from ssrd.model.city import DemandHistory
from ssrd.model.estimation.backtest import YEARS_AHEAD, backtest
from ssrd.model.names import some_names
from ssrd.model.problem import Problem
from ssrd.model.restrictions.labels import members_by_label
from ssrd.report.assumption_words import backtest_line
from ssrd.report.console import Screen
from ssrd.report.reconciliation import books_line
from ssrd.report.story import default_lines
from ssrd.report.text import amount, listing
from ssrd.settings.figures import (
    BUSINESS_COLUMNS,
    COST_COLUMNS,
    DOUBT_COLUMNS,
    FIGURE_NAMED,
    MONEY_COLUMNS,
    RATE_COLUMNS,
    SITE_FIGURES,
)
from ssrd.settings.mapping import FileMapping

MOST_OVERLAPS, OTHERS_SHOWN, LONGEST_VALUE = 30, 3, 20
CERTAINTIES = {
    "set": "you set it",
    "fixed": "by the study",
    "sure": "sure",
    "likely": "likely",
    "guess": "a guess",
    "open": "to be asked",
}


def inspection_data(problem: Problem) -> dict[str, Any]:
    city = problem.city
    arrays = {
        "area_km2": city.area_km2,
        "population": city.population,
        "demand": problem.demand,
        **{name: problem.figure(name) for name in FIGURE_NAMED if name not in SITE_FIGURES},
        "served": problem.served,
        "lon": city.lon,
        "lat": city.lat,
    }
    labelled = {"one_of": city.one_of, "group": city.group}
    regions = [
        {"name": name, "id": city.ids[row] if city.ids else None}
        | {key: None if array is None else array[row].item() for key, array in arrays.items()}
        | {"opened": _opened(problem, row)}
        | {key: (labels and labels[row]) or None for key, labels in labelled.items()}
        | _site_data(problem, row)
        for row, name in enumerate(problem.names)
    ]
    return {
        "regions": regions,
        "od": problem.od.tolist(),
        "overlaps": _overlaps(problem),
        "c_intra": problem.intra_cost,
        "c_inter": problem.inter_cost,
        "shocks": problem.shocks,
        "correlation": problem.correlation,
        "neighbours": [[problem.names[row] for row in rows] for rows in problem.neighbours],
        "backtest": None if city.history is None else _backtest_data(problem, city.history),
        "gravity": problem.gravity and asdict(problem.gravity),
        "mappings": [each.to_dict() for each in city.mappings],
        "notes": list(city.notes),
        "defaults": problem.defaults,
        "warnings": list(problem.warnings),
    }


def print_mapping(screen: Screen, mapping: FileMapping) -> None:
    if mapping.books.used is None:  # a bundled city
        return
    screen.heading(f"How {mapping.source} was read")
    rows: list[tuple[str, ...]] = [
        (
            each.setting or each.role,
            each.column
            if len(each.places) < 4
            else f"{mapping.names[each.places[0]]} to {mapping.names[each.places[-1]]}",
            each.unit,
            "; ".join(value[:LONGEST_VALUE] for value in each.values),
            CERTAINTIES[each.certainty],
            "; ".join(each.others[:OTHERS_SHOWN]),
        )
        for each in mapping.in_file_order()
    ]
    if rows:
        screen.table(
            ("role", "column", "unit", "first values", "how sure", "other candidates"), rows
        )
    used = {place for each in mapping.roles.values() for place in each.places}
    unused = [
        header for place, header in enumerate(mapping.headers) if header and place not in used
    ]
    if unused and len(unused) < len(mapping.headers) and mapping.file != "history_file":
        screen.lines(f"Not read: {listing(unused)}.")
    screen.lines(books_line(mapping.books))


def _overlaps(problem: Problem) -> list[dict[str, Any]]:
    if problem.overlap is None:
        return []
    return [
        {
            "region": problem.names[loser],
            "loses_to": problem.names[taker],
            "share": float(problem.overlap[loser, taker]),
        }
        for loser, taker in zip(*problem.overlap.nonzero(), strict=True)
    ]


def _site_data(problem: Problem, row: int) -> dict[str, Any]:
    """Only what is set for some region. No limit is None."""
    city, data = problem.city, dict[str, Any]()
    for name in SITE_FIGURES:
        figure = FIGURE_NAMED[name]
        if getattr(city, name) is not None or (figure.setting and problem.figure(name).any()):
            value = float(problem.figure(name)[row])
            data[name] = value if value < math.inf else None
    if city.lease_ends is not None:
        data["lease_ends"] = None if math.isnan(end := float(city.lease_ends[row])) else end
    if city.needs is not None:
        data["needs"] = city.needs[row] or None
    if city.signed is not None:
        data["signed"] = bool(problem.position.is_signed[row])
    return data


def _opened(problem: Problem, row: int) -> float | None:
    years = problem.city.opened
    return None if years is None or math.isnan(years[row]) else float(years[row])


def _backtest_data(problem: Problem, history: DemandHistory) -> dict[str, Any]:
    forecasts = backtest(history, problem.settings.seed)
    return {
        "held": sum(each.held for each in forecasts),
        "cases": len(forecasts),
        "forecasts": [asdict(each) for each in forecasts],
    }


def _name(problem: Problem, region: dict[str, Any]) -> str:
    name, fit = str(region["name"]), problem.gravity
    if fit is not None and fit.fitted_pairs and name in fit.filled_regions:
        return f"{name} (filled in)"
    since = "" if region["opened"] is None else f" since {region['opened']:.6g}"
    return f"{name} (served{since})" if region["served"] else name


def print_inspection(problem: Problem) -> None:
    screen, regions = Screen(), inspection_data(problem)["regions"]
    screen.lines(f"{problem.city.source}: {problem.size} regions", style="bold")
    screen.lines(*problem.city.notes)
    for mapping in problem.city.mappings:
        print_mapping(screen, mapping)
    sizes = ["area_km2", "population", "demand"]
    totals = [*sizes, *COST_COLUMNS]
    shown = [
        *sizes,
        *(name for name in (*RATE_COLUMNS, *MONEY_COLUMNS) if name not in BUSINESS_COLUMNS),
    ]
    if problem.settings.is_business:
        unset = [name for name in DOUBT_COLUMNS if getattr(problem.city, name) is None]
        shown += [name for name in BUSINESS_COLUMNS if name not in unset]
    shown = [key for key in shown if key == "demand" or any(region.get(key) for region in regions)]

    def cell(value: float | None, key: str) -> str:
        if value is None:
            return ""
        return amount(value) if key in (*totals, "capacity") else f"{value:.3f}"

    rows = [
        (
            f"r{row + 1}",
            _name(problem, region),
            *(cell(region[key], key) for key in shown),
        )
        for row, region in enumerate(regions)
    ]
    sums = (
        amount(sum(region[key] for region in regions)) if key in totals else "" for key in shown
    )
    screen.table(
        ("", "name", *shown), [*rows, ("", "Total", *sums)], tuple(range(2, 2 + len(shown)))
    )
    screen.lines("", f"{int((problem.od > 0).sum()):,} of {problem.size**2:,} pairs have demand.")
    if not problem.settings.is_business:
        screen.lines(
            f"Cost per region (c_intra): {amount(problem.intra_cost)}. "
            f"Cost per link (c_inter): {amount(problem.inter_cost)}."
        )
    if fit := problem.gravity:
        screen.lines(
            f"Gravity model: trips fall by {1 - math.exp(-fit.decay_per_km):.0%} for each km, and "
            f"average {fit.mean_trip_km:.3g} km. It filled in {amount(fit.filled_trips)} trips."
        )
        if fit.error is not None:
            screen.lines(
                f"Tested by hiding {listing(fit.hidden_regions)}: it gave them "
                f"{fit.hidden_ratio:.2g} times their real trips, with an error of {fit.error:.2f} "
                "in logarithms."
            )
    if problem.shocks == "region":
        screen.lines(
            f"The regions' swings in demand have a correlation of {problem.correlation:.2f}. "
            "At 0 they are unrelated, and at 1 they move as one."
        )
    if overlaps := sorted(_overlaps(problem), key=lambda each: -each["share"]):
        screen.heading(f"Overlaps that count: {len(overlaps):,}")
        pairs: list[tuple[str, ...]] = [
            (each["region"], each["loses_to"], f"{each['share']:.1%}") for each in overlaps
        ]
        screen.table(("region", "loses to", "share"), pairs[:MOST_OVERLAPS], (2,))
        screen.lines("--json lists the smaller ones too." if pairs[MOST_OVERLAPS:] else "")
    for column in ("one_of", "group"):
        for label, members in members_by_label(getattr(problem.city, column)).items():
            screen.lines(f"{column} {label}: {some_names(problem.city, members)}.")
    for row, needed in enumerate(problem.city.needs or ()):
        screen.lines(*[f"{problem.names[row]} needs {needed}."] * bool(needed))
    if problem.position.is_signed.any():
        screen.lines(f"Signed: {some_names(problem.city, problem.position.is_signed)}.")
    if problem.neighbours:
        screen.lines(f"{sum(map(len, problem.neighbours)) // 2} pairs of regions are neighbours.")
    if problem.city.history is not None:
        _print_backtest(screen, problem, problem.city.history)
    if problem.defaults:
        screen.heading("Filled in by default")
        screen.lines(*default_lines(problem))


def _print_backtest(screen: Screen, problem: Problem, history: DemandHistory) -> None:
    forecasts = backtest(history, problem.settings.seed)
    screen.heading("Backtest")
    screen.lines(backtest_line(forecasts))
    for ahead in YEARS_AHEAD:
        if cases := [each for each in forecasts if each.year - each.made_in == ahead]:
            missed = ", ".join(str(each.year) for each in cases if not each.held)
            held = f"{ahead} ahead: {sum(each.held for each in cases)} of {len(cases)}"
            screen.lines(f"{held}; it missed {missed}." if missed else f"{held}.")
