"""How the input was read and calibrated."""

from typing import Any

from ssrd.model.problem import Problem
from ssrd.report.console import Screen
from ssrd.report.story import default_lines
from ssrd.report.text import amount


def inspection_data(problem: Problem) -> dict[str, Any]:
    city = problem.city
    arrays = {
        "area_km2": city.area_km2,
        "population": city.population,
        "demand": problem.demand,
        "drift": problem.drift,
        "volatility": problem.volatility,
        "jump_rate": problem.jump_rate,
        "launch_cost": problem.launch_cost,
        "served": problem.served,
        "lon": city.lon,
        "lat": city.lat,
    }
    regions = [
        {"name": name, "id": city.ids[row] if city.ids else None}
        | {key: None if array is None else array[row].item() for key, array in arrays.items()}
        for row, name in enumerate(problem.names)
    ]
    return {
        "regions": regions,
        "od": problem.od.tolist(),
        "c_intra": problem.intra_cost,
        "c_inter": problem.inter_cost,
        "notes": list(city.notes),
        "defaults": problem.defaults,
        "warnings": list(problem.warnings),
    }


def print_inspection(problem: Problem) -> None:
    screen, regions = Screen(), inspection_data(problem)["regions"]
    screen.lines(f"{problem.city.source}: {problem.size} regions", style="bold")
    screen.lines(*problem.city.notes)
    totals = ["area_km2", "population", "demand", "launch_cost"]
    shown = [*totals[:3], "drift", "volatility", "jump_rate", totals[3]]
    shown = [key for key in shown if key == "demand" or any(region[key] for region in regions)]
    rows = [
        (
            f"r{row + 1}",
            f"{region['name']} (served)" if region["served"] else region["name"],
            *(amount(region[key]) if key in totals else f"{region[key]:.3f}" for key in shown),
        )
        for row, region in enumerate(regions)
    ]
    sums = (
        amount(sum(region[key] for region in regions)) if key in totals else "" for key in shown
    )
    screen.table(("", "name", *shown), [*rows, ("", "Total", *sums)], tuple(range(2, 9)))
    screen.lines(
        "",
        f"{int((problem.od > 0).sum()):,} of {problem.size**2:,} pairs have demand. "
        f"Cost per region (c_intra): {amount(problem.intra_cost)}. "
        f"Cost per link (c_inter): {amount(problem.inter_cost)}.",
    )
    if problem.defaults:
        screen.heading("Filled in by default")
        screen.lines(*default_lines(problem))
