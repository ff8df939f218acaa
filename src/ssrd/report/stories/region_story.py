"""What a business case says of each region."""

import numpy as np

from ssrd.model.problem import Problem
from ssrd.report.stories.site_story import launch_verb
from ssrd.report.text import (
    TextTable,
    chance,
    date_label,
    figure,
    listing,
    money,
    rough,
    short_listing,
    signed,
    step_label,
)
from ssrd.results.cases import BusinessCase, Case
from ssrd.results.decision import RegionOutlook

MOST_WATCHED = 4  # that a trigger names


def region_advice(case: Case, row: int, region: RegionOutlook) -> str:
    if (fixed := case.facts.fixed_by_user.get(region.name)) is None:
        return _advice(case, row, region)
    whose = "your deadline" if fixed.may_be_sooner else "fixed by you"
    return f"{_advice(case, row, region)} ({whose})"


def _advice(case: Case, row: int, region: RegionOutlook) -> str:
    problem = case.problem
    chances = region.open_probability
    if region.name in case.launch_now:
        return "Launch now"
    if region.name in case.close_now:
        return "Close now"
    if problem.position.is_signed[row]:
        return "Signed already"
    if problem.served[row]:
        closures = case.closures if isinstance(case, BusinessCase) else []
        date = next((each.date for each in closures if region.name in each.names), None)
        if date is not None and chances[date] < 0.5:
            return (
                f"{'Likely to close' if chances[date] else 'Close'} in {date_label(problem, date)}"
            )
        return "Keep open" if chances[-1] >= 0.95 else "Keep open for now"
    if max(chances) < 0.005 and problem.position.is_closed[row]:
        return "Stays closed"
    if max(chances) < 0.005:
        options = (
            each for r, each in enumerate(case.regions) if problem.site[r] == problem.site[row]
        )
        chosen = [each.name for each in options if each.open_probability[-1] >= 0.5]
        return f"Leave out, for {chosen[0]}" if chosen else "Leave out"
    if max(chances) < 0.5:
        return "Only if demand is high" if max(chances) >= 0.1 else "Unlikely to pay"
    date = int(np.argmax(np.array(chances) >= 0.5))
    return f"{'Launch in' if chances[date] >= 0.995 else 'Likely by'} {date_label(problem, date)}"


def region_line(case: Case, row: int, region: RegionOutlook) -> str:
    parts = [region_advice(case, row, region)]
    if region.adds and not case.problem.committed[row]:
        parts.append(f"Its share of the NPV is {rough(case.problem, region.adds)}")
    return ". ".join(parts) + "."


def trigger_text(problem: Problem, region: RegionOutlook) -> str:
    if region.opens_above is None or region.opens_at is None:
        return ""
    date = date_label(problem, region.opens_at)
    if (total := region.if_open_regions_serve) is not None:
        seen_in = step_label(problem, region.opens_at - 1)
        if total:
            return f"{date}, if over {figure(total)} in {seen_in}"
        if region.open_probability[region.opens_at] == 1:
            return f"{date}, in any case"
        return (
            f"{date}, {'unless a rival comes' if problem.has_rival else 'if all goes as expected'}"
        )
    if not region.opens_above:
        return f"any in {date}"
    change = region.opens_above / region.demand_today - 1
    return f"above {figure(region.opens_above / _file_scale(problem))} ({change:+z.0%}) in {date}"


def trigger_lines(case: Case) -> list[str]:
    """The next launch that turns on what the open regions serve."""
    problem = case.problem
    watched = [each for each in case.regions if each.if_open_regions_serve]
    if not watched:
        return []
    first = min(watched, key=lambda each: (each.opens_at, each.if_open_regions_serve))
    assert first.opens_at is not None and first.if_open_regions_serve is not None
    names, verb = (
        _open_after_today(case, first.opens_at),
        launch_verb(problem, problem.names.index(first.name)),
    )
    serve = f"{names[0]} serves" if len(names) == 1 else f"{_watched(case, names)} together serve"
    with_unserved = ", counting any demand that is turned away" * problem.has_capacity
    return [
        f"Next, {verb} {first.name} in {date_label(problem, first.opens_at)} if {serve} more than "
        f"{figure(first.if_open_regions_serve)} in {step_label(problem, first.opens_at - 1)}"
        f"{with_unserved}."
    ]


def _watched(case: Case, names: list[str]) -> str:
    if len(names) <= MOST_WATCHED:
        return listing(names)
    has_new = any(name in case.launch_now for name in names)
    return f"your {len(names)} open regions{', new ones included,' * has_new}"


def _open_after_today(case: Case, by_date: float = np.inf) -> list[str]:
    """Without depots, and any that open only from that date on."""
    problem = case.problem
    opens = np.where(problem.committed, -problem.age, problem.lead_years)
    counts = ~problem.is_depot & (opens < by_date * problem.step_years - 1e-9)
    return [e.name for row, e in enumerate(case.regions) if e.open_probability[0] and counts[row]]


def _file_scale(problem: Problem) -> float:
    """Yearly demand over that in the user's file, which may be a day's or a sample's."""
    return 1.0 if problem.city.od is None else problem.settings.input.od_scale


def ordered_regions(case: Case) -> list[tuple[int, RegionOutlook]]:
    """Today's changes first, then by how soon and how surely they open, and the served last."""
    changing = {*case.launch_now, *case.close_now}

    def place(entry: tuple[int, RegionOutlook]) -> tuple[bool, bool, float]:
        row, region = entry
        return (
            region.name not in changing,
            bool(case.problem.committed[row]),
            -sum(region.open_probability),
        )

    return sorted(enumerate(case.regions), key=place)


def region_table(case: Case) -> TextTable:
    """A column that would be empty, or repeat another, is not shown."""
    problem = case.problem
    entries, scale = ordered_regions(case), _file_scale(problem)
    regions, last = [each for _, each in entries], date_label(problem, problem.settings.horizon)

    def demands(name: str) -> list[str]:
        values = (getattr(each, name) for each in regions)
        return ["" if each is None else figure(each / scale) for each in values]

    def adds(row: int, region: RegionOutlook) -> str:
        """A region that stays as it is adds nothing, whatever it earns or loses."""
        text = figure(region.adds or 0, case.std_error / 2)
        return "" if problem.committed[row] and text == "0" else text

    trigger = "Opens if demand is" if case.sees == "everywhere" else "Opens, by what is served"
    trigger = trigger.replace("Opens", "Launches") if problem.has_lead_times else trigger
    advice = "Your plan" if case.facts.is_users_plan else "Advice"
    demand, first_year = demands("demand_today"), demands("first_year_demand")
    columns = {
        "Region": [each.name for each in regions],
        advice: [region_advice(case, *entry) for entry in entries],
        f"{'Signed or open' if problem.has_lead_times else 'Open'} in {last}": [
            chance(each.open_probability[-1]) for each in regions
        ],
        "Demand a year" if scale == 1 else "Demand in your file": demand,
        "Served in first year": [] if first_year == demand else first_year,
        "Breaks even at": demands("break_even_demand"),
        trigger: [trigger_text(problem, each) for each in regions],
        "Share of NPV": [adds(*entry) for entry in entries],
    }
    columns = {title: cells for title, cells in columns.items() if any(cells)}
    words = ("Region", advice, trigger)
    numeric = tuple(place for place, title in enumerate(columns) if title not in words)
    return TextTable(tuple(columns), list(zip(*columns.values(), strict=True)), numeric)


def open_sites_table(case: Case) -> TextTable:
    rows: list[tuple[str, ...]] = [
        (each.name, figure(each.profit or 0), signed(each.closing_adds or 0, 0))
        for each in _open_sites(case)
    ]
    header = (
        "Open today",
        "Own profit in the coming year, before tax",
        "Closing it today would add",
    )
    return TextTable(header, rows, (1, 2))


def _open_sites(case: Case) -> list[RegionOutlook]:
    """Those that closing would gain most by come first."""
    served = (each for each in case.regions if each.closing_adds is not None)
    return sorted(served, key=lambda each: -(each.closing_adds or 0))


def losing_site_lines(case: Case) -> list[str]:
    """Open regions that the plan keeps only because it was not free to close them."""
    problem = case.problem
    losing = [each for each in _open_sites(case) if (each.closing_adds or 0) > 0]
    if not losing or problem.settings.closable:
        return []
    worst, profit = losing[0], losing[0].profit or 0
    line = (
        f"{worst.name} {'loses' if profit < 0 else 'earns'} {money(problem, abs(profit))} in the "
        f"coming year, and closing it would add {money(problem, worst.closing_adds or 0)}"
    )
    if not problem.exit_cost[problem.names.index(worst.name)]:
        line += ", if that cost nothing"
    if others := [each.name for each in losing[1:]]:
        line += f". Closing {short_listing(others)} would pay too, each alone"
    if case.launch_now and case.facts.is_users_plan:
        line += ". That is with this plan's launches open"
    return [f"{line}. This plan may close nothing, unless you allow it (closable=true)."]


def nearest_to_paying(case: Case) -> list[str]:
    """The region whose demand would have to rise least for a launch today to pay."""
    rises = {
        each.break_even_demand / each.demand_today - 1: each
        for each in case.regions
        if each.break_even_demand is not None and each.demand_today
    }
    if not rises:
        return []
    rise, region = min(rises), rises[min(rises)]
    problem = case.problem
    if (
        problem.position.is_closed[problem.names.index(region.name)]
        and not problem.settings.closable
    ):
        return [f"{region.name} has closed. To let the plan open it again, set closable=true."]
    if rise <= 0:
        return [f"{region.name} would pay on its forecast, but your limits keep it out."]
    needed = figure((region.break_even_demand or 0) / _file_scale(case.problem))
    breaks_even = f"breaks even at a demand of {needed} ({rise:+.0%})."
    if (
        case.problem.od.sum() > case.problem.od.trace()
    ):  # regions that share trips need less together
        return [f"Launched alone, {region.name} comes nearest: it {breaks_even}"]
    return [f"{region.name} comes nearest: it {breaks_even}"]


def region_notes(case: Case) -> list[str]:
    problem, notes = case.problem, []
    if any(each.if_open_regions_serve for each in case.regions):
        notes.append(
            f"What is served is the total of {short_listing(_open_after_today(case), 4)}: the "
            "regions that are open after today. It counts on each opening on time. If one opens "
            "late, a lower total will do, and a review allows for that."
        )
        if problem.has_capacity:
            notes[-1] += " Demand that is turned away counts too."
        notes.append(
            "Each total is a rough guide for its one date. It assumes that earlier years go as "
            "forecast, and that all those regions beat their forecasts alike. The plan also weighs "
            "which of them does, and which launches compete for a place. So a lower total need "
            "not mean a higher chance of opening."
        )
    if isinstance(case, BusinessCase) and case.verdict and case.verdict.costliest_launch:
        notes.append(
            "A share of the NPV is not quite what leaving that one region out would change."
        )
    if problem.candidates:
        notes.append(
            "At the demand that breaks even, a launch today adds nothing, all else as planned."
            + " Where it is blank for a new site, no demand would do." * problem.has_capacity
        )
    if problem.has_lead_times:
        notes.append("A first year is counted from the opening.")
    if problem.overlap is not None:
        notes.append(
            "Demand is a site's own, before overlaps. What it serves is less what it loses, and "
            "what it adds is less what it takes from open sites. Two new sites share that cost. "
            "A new site's first year is counted as if it opened today, before any later launch."
        )
    if np.count_nonzero(problem.od) > np.count_nonzero(problem.od.diagonal()):
        notes.append(
            "Demand counts trips to every region. Only those to open regions can be served, and "
            "the first year is counted as if this one opened today. Two new regions share the "
            "income of the trips between them. So a region whose share is below zero can still be "
            "worth opening, for what it brings the others."
        )
    return notes
