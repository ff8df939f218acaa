"""A review in plain words and small tables, which the terminal and the page both show."""

import math

import numpy as np

from ssrd.model.position import estimated_by_review
from ssrd.report.reconciliation import left_out_lines
from ssrd.report.stories.year_story import event_lines, last_month, month_name
from ssrd.report.text import TextTable, exact_money, figure, money
from ssrd.results.cases import BusinessCase
from ssrd.results.result import case_of
from ssrd.results.review import (
    ADDED,
    CLOSED,
    OPEN,
    OPENED,
    SIGNED,
    UNOPENED,
    Review,
    ReviewedRegion,
)
from ssrd.settings.figures import FIGURES

HEADINGS = (
    "What to do now",
    "How each site did",
    "Why the value has changed",
    "What we learnt about our forecasts",
)
_STATUS = {OPEN: "", OPENED: "new", CLOSED: "closed", SIGNED: "closed"}
_COSTS = {each.name: each.label for each in FIGURES if each.tried} | {"margin": "Margins"}


def later_case(review: Review) -> BusinessCase:
    case = case_of(review.plan)
    assert isinstance(case, BusinessCase)
    return case


def title(review: Review) -> str:
    if review.provisional:
        return f"Check-in on {review.year}, up to {_last_month(review)}"
    return f"Review of {review.year}"


def _last_month(review: Review) -> str:
    return month_name(review, last_month(review))


def opening_lines(review: Review) -> list[str]:
    """What must be read with the advice."""
    return [*_check_in_lines(review), *_cash_lines(review), *left_out_lines([review.mapping])]


def _check_in_lines(review: Review) -> list[str]:
    if not review.provisional:
        return []
    line = (
        f"This is a check-in: it has seen {review.year} only up to {_last_month(review)}. The "
        "advice and its figures hold if the rest of the year goes as we now expect. Below, now and "
        f"today mean the start of {review.year + 1}."
    )
    if review.seasons is None:
        seasons = (
            "It assumes no seasons, and so trusts these months less. If demand has seasons, give "
            "their shares, such as seasons=[15%,30%,35%,20%]."
        )
    elif "seasons" in estimated_by_review(later_case(review).problem.settings):
        seasons = "It allows for seasons, which we estimated from the months in your files."
    else:
        seasons = "It allows for your seasons."
    return [line, seasons]


def _cash_lines(review: Review) -> list[str]:
    if review.cash is None:
        return []
    if not review.cash_is_estimate:
        return [f"It starts from the {exact_money(review.problem, review.cash)} now in hand."]
    start = f"It starts from {money(review.problem, review.cash)} in hand, which is our estimate"
    if not review.cash:
        start = "The cash has run out (see the warnings), so it starts from none, by our estimate"
    if review.provisional:
        return [
            f"{start} for the end of {review.year}. In a check-in, cash=AMOUNT is the bank's "
            "figure as the actuals end, and we add the rest of the year."
        ]
    return [
        f"{start} from the year's demand and costs. The bank's figure would be better "
        "(cash=AMOUNT)."
    ]


def sites_shown(review: Review) -> list[ReviewedRegion]:
    """Those that were open and have a figure: the new ones first, and then the weakest."""
    shown = [each for each in review.regions if each.actual is not None and each.expected]
    return sorted(shown, key=lambda each: (each.status != OPENED, performance(each)))


def performance(region: ReviewedRegion) -> float:
    assert region.actual is not None and region.expected
    return region.actual / region.expected


def verdict(region: ReviewedRegion) -> str:
    assert region.actual is not None and region.low is not None and region.high is not None
    if region.actual < region.low:
        return "below"
    return "above" if region.actual > region.high else "within"


def year_lines(review: Review) -> list[str]:
    lines = event_lines(review)
    if shown := sites_shown(review):
        actual, expected = (sum(getattr(each, n) for each in shown) for n in ("actual", "expected"))
        lines.append(
            f"Demand was {figure(actual)} against the {figure(expected)} expected "
            f"({actual / expected - 1:+z.0%})."
        )
    if shown and review.provisional:
        total = figure(sum(each.year_forecast or 0 for each in shown))
        lines.append(f"We now expect these sites to serve {total} in the whole of {review.year}.")
    return lines


def _status(review: Review, region: ReviewedRegion) -> str:
    is_to_close = review.provisional and any(
        (each.name, each.kind) == (region.name, CLOSED) and (each.month or "") > last_month(review)
        for each in review.events
    )
    return "to close" if is_to_close else _STATUS[region.status]


def sites_table(review: Review) -> TextTable:
    rows: list[tuple[str, ...]] = [
        (
            each.name + (f" ({status})" if (status := _status(review, each)) else ""),
            figure(each.forecast or 0),
            figure(each.expected or 0),
            f"{figure(each.low or 0)} to {figure(each.high or 0)}",
            figure(each.actual or 0),
            f"{performance(each) - 1:+z.0%}",
            verdict(each),
            figure(each.new_forecast),
        )
        for each in sites_shown(review)
    ]
    header = ("Site", "Forecast", "Expected", "Range", "Actual", "Difference", "In range?")
    table = TextTable((*header, f"Forecast for {review.year + 1}"), rows, (1, 2, 3, 4, 5, 7))
    if not review.provisional:
        return table
    ranges = (
        f"{figure(each.year_low or 0)} to {figure(each.year_high or 0)}"
        for each in sites_shown(review)
    )
    rows = [(row[0], *row[2:7], year, row[7]) for row, year in zip(rows, ranges, strict=True)]
    titles = ("Site", "Expected", *header[3:], f"All of {review.year}", f"For {review.year + 1}")
    return TextTable(titles, rows, (1, 2, 3, 4, 6, 7))


def sites_note(review: Review) -> str:
    note = (
        "A forecast is for a mature year. Expected allows for the ramp, the months open and the "
        "other open sites, and the range should hold 9 sites in 10. A first year is noisy, so it "
        "moves a forecast only part of the way."
    )
    if review.problem.overlap is not None:
        note += " An open site's forecast is after what it loses to the other open ones."
    if review.problem.has_capacity:
        note += (
            " Expected and Actual are what fits within a site's capacity. Its forecast also counts "
            "what it turns away."
        )
    return note


def value_line(review: Review) -> str:
    before, after = (
        money(review.problem, each, review.plan.std_error) for each in (review.before, review.after)
    )
    now = f"is worth {after} now"
    if review.provisional:
        now = f"is expected to be worth {after} at the start of {review.year + 1}"
    return (
        f"The whole network, with its plan, was worth {before} at the start of "
        f"{review.problem.settings.start_year}, and {now}. Each counts only the "
        "cash still to come, so a launch that has been paid for raises the value, and profit that "
        "has been earned lowers it."
    )


def bridge_steps(review: Review) -> list[tuple[str, float, str]]:
    """Each row's name, its amount, and that as text. The first and the last are values."""
    error, first = 2 * review.plan.std_error, review.problem.settings.start_year
    steps = [(f"Value at the start of {first}", review.before, figure(review.before, error / 2))]
    for each in review.bridge:
        text = ("+" if each.change > 0 else "") + figure(each.change, error)
        is_noise = abs(each.change) <= error + 1e-6 * max(abs(review.before), abs(review.after))
        steps.append((each.name, each.change, "about 0" if is_noise else text))
    now = f"Value at the start of {review.year + 1}"
    return [*steps, (now, review.after, figure(review.after, error / 2))]


def bridge_table(review: Review) -> TextTable:
    rows: list[tuple[str, ...]] = [(name, text) for name, _, text in bridge_steps(review)]
    return TextTable(("", review.problem.settings.currency or ""), rows, (1,))


def learning_lines(review: Review) -> list[str]:
    shown, lines = sites_shown(review), []
    launched = {each.name for each in review.events if each.kind == OPENED}
    if new := [each for each in shown if each.name in launched and each.actual]:
        typical = math.exp(np.mean([math.log(performance(each)) for each in new]))
        subject = f"{new[0].name} came" if len(new) == 1 else "New sites typically came"
        lines.append(f"{subject} in at {typical:.0%} of what was expected.")
    else:
        lines.append("No new site has shown its demand, so little was learnt about the forecasts.")
    if len(shown) > 1:
        held = sum(verdict(each) == "within" for each in shown)
        lines[0] += f" Of {len(shown)} sites, {held} stayed in range."
        if len(shown) >= 5 and held < 0.7 * len(shown):
            lines[0] += " That is too few: raise volatility or the doubts in the new study."
    if waiting := [each for each in review.regions if each.status == UNOPENED and each.forecast]:
        old, now = (sum(getattr(e, n) for e in waiting) for n in ("forecast", "new_forecast"))
        before, after = review.doubt_before, review.doubt
        lines.append(
            f"The forecasts for the regions still unopened change by {now / old - 1:+z.0%}, with a "
            f"year's growth. The doubt that they share goes from {before.city:.0%} to "
            f"{after.city:.0%}, and each one's own from {before.region:.0%} to {after.region:.0%}. "
            "Both allow for how demand may have moved meanwhile where nothing was open."
        )
    for name, ratio in review.cost_ratios.items():
        if name in _COSTS and abs(ratio - 1) >= 0.02:
            lines.append(
                f"{_COSTS[name]} were {ratio:.0%} of the study's. Those sites now have their own "
                "figures; the others keep theirs, so check them."
            )
    return lines


def forecasts_table(review: Review) -> TextTable:
    depots = {review.problem.names[row] for row in np.flatnonzero(review.problem.is_depot)}
    rows: list[tuple[str, ...]] = [
        (
            each.name,
            "new candidate" if each.status == ADDED else figure(each.forecast or 0),
            figure(each.new_forecast),
            f"{figure(each.new_low)} to {figure(each.new_high)}",
        )
        for each in review.regions
        if each.status in (UNOPENED, SIGNED, ADDED) and each.name not in depots
    ]
    header = ("Not yet open", f"Forecast for {review.year}", f"For {review.year + 1}", "Range")
    return TextTable(header, rows, (1, 2, 3))


def next_step(review: Review) -> str:
    again = f"Run each later check-in, and the review of {review.year}, on the same study as this."
    if not review.files:
        keep = "To keep these figures for next year, add --output NEXT.yaml."
        return again if review.provisional else keep
    study = next(name for name in review.files if name.lower().endswith((".yaml", ".yml")))
    if review.provisional:
        return f"A provisional study for {review.year + 1} is {study}. {again}"
    return f"Next year's study is {study}. ssrd plan shows its plan in full."
