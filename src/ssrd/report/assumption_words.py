"""Assumptions in plain words: what was assumed, and by whom."""

import re

import numpy as np

from ssrd.model.arrays import Floats
from ssrd.model.doubts import COLUMN_OF_DOUBT
from ssrd.model.estimation.backtest import Forecast
from ssrd.model.names import some_names
from ssrd.model.position import estimated_by_review
from ssrd.model.problem import Problem
from ssrd.model.unused import unused_settings
from ssrd.report.text import TextTable
from ssrd.results.cases import Case
from ssrd.results.decision import SettingValue
from ssrd.settings import Settings
from ssrd.settings.business import ChangeSettings
from ssrd.settings.fields import Entry
from ssrd.settings.figures import DOUBT_COLUMNS, FIGURES, SETTING_OF_COLUMN, SITE_FIGURES

LABELS = {
    **{figure.name: figure.label for figure in FIGURES},
    **{figure.setting: figure.setting_label for figure in FIGURES if figure.setting_label},
    "k": "Most launches at one date",
    "budget": "Most spent on launches at one date",
    "cash": "Cash in hand today",
    "max_risk": "Highest chance of running out of cash",
    "constraints.not_before": "Earliest launch",
    "constraints.no_later_than": "Latest opening",
    "constraints.launch": "Launches that you fixed",
    "cash_years": "Years for which the cash must last",
    "tax_losses": "Losses, for tax",
    "change.demand": "Change in all demand",
    "change.forecasts": "Change in new regions' demand",
    "change.margin": "Change in every margin",
    "change.launch_cost": "Change in every launch cost",
    "change.running_cost": "Change in every running cost",
    "steps_per_year": "Decisions a year (steps)",
    "currency": "Currency sign, shown with amounts",
    "start_year": "Calendar year of today",
    "observed": "Demand seen, as a multiple of your file's",
    "served": "Regions that are open today",
    "horizon": "Last date for a decision, in steps from today",
    "years": "Years over which money is counted",
    "discount_rate": "Discount rate",
    "flows_at": "When in a step its cash arrives",
    "ramp_years": "Years for a new region's demand to build up",
    "closable": "A region may close",
    "contiguous": "The network must stay connected",
    "doubt.city": "Error in the level of demand, shared by all new regions",
    "doubt.region": "Each new region's own error in its forecast",
    "review.noise": "How far a first year strays from lasting demand",
    "demand": "Forecasts of demand a year",
    "forecast.features": "Columns from which blank demand is forecast",
    "forecast.shared_error": "Error that our forecasts share, over each one's own",
    "costs.rent_per": "Rent for each unit of a column",
    "costs.launch_per": "Launch cost for each unit of a column",
    "sees": "Where you can measure demand",
    "growth_years": "Years for which demand grows",
    "ramp": "Share of mature demand in the first years",
    "opened": "When open regions opened",
    "costs.overhead": "Yearly overhead, while any region is open",
    "cost_growth": "Yearly growth of every cost",
    "tax_rate": "Tax rate",
    "depreciation_years": "Years of depreciation, for tax",
    "terminal_multiple": "Terminal multiple of profit after tax",
    "overlap": "Shares that sites take from each other",
    "overlap_km": "Radius that a site draws on, in km",
    "constraints.cover": "Share of a group to cover, from a date on",
    "rival.takes": "Demand lost to a rival that comes first",
    "rival.takes_later": "Demand lost to a rival that comes second",
    "correlation": "How far the regions swing together (0 to 1)",
    "costs.inter": "Yearly cost of each pair of open regions",
    "calibration.od_model": "Where a region's demand goes",
    "calibration.mean_trip_km": "Mean length of a trip, in km",
    "calibration.intra_share": "Share of a region's demand that stays in it",
    "calibration.demand_per_person": "Yearly demand per inhabitant",
    "costs.intra_share": "Cost per region, as a share of mean local income",
    "costs.inter_share": "Cost per link, as a share of mean pair income",
    "spillover.family": "Spillover from launches",
    "spillover.strength": "Strength of spillover",
    "payoff": "How often a launch pays",
    "optional": "The rollout may stop for good",
    "tail_years": "Years that the last date's income lasts",
}
PERCENTAGES = (
    *(name for each in FIGURES if each.is_percentage for name in (each.name, each.setting)),
    *("discount_rate", "doubt.city", "doubt.region", "cost_growth", "tax_rate", "ramp"),
    *("review.noise", "max_risk", "overlap", "rival.takes", "rival.takes_later", "rival_took"),
    *("calibration.intra_share", "costs.intra_share", "costs.inter_share"),
    *(each.name for each in ChangeSettings().entries()),
)
IN_REAL_DATA = {
    "ramp": "New rail and bike stations had about 80% in their first year (ORR, BART, Bluebikes).",
    "ramp_years": "0.4 gives the 80% of real stations' first year (ORR, BART, Bluebikes).",
    "doubt.city": "Road forecasts in four US states were off by 0.2.",
    "doubt.region": "Road forecasts were off by 0.3, and those for new Bluebikes districts by 1.4.",
    "review.noise": "New rail and bike stations strayed by 0.16 to 0.41.",
    "overlap_km": "Five of six new rail stations took 61% to 70% from neighbours (BART, MTA).",
}
_NO_ASSUMPTIONS = (
    "columns.",
    "forecast.features",
    "input.mapping",
    "input.outlines",
    "input.overlaps",
    "roa.",
    "replan.",
    "review.",
    "position.",
    "seasons",
    "reversals",
    "currency",
    "model",
)


def label(name: str) -> str:
    return LABELS.get(name, name)


def title_of(entry: Entry) -> str:
    return LABELS.get(entry.name, entry.spec.meaning.partition(":")[0].partition(";")[0])


def is_assumption(name: str) -> bool:
    return name == "review.noise" or not name.startswith(_NO_ASSUMPTIONS)


def hint(name: str) -> str:
    """What a setting means, how it is written and what real data say, beside a place to type it."""
    return f"{_meaning(name)}. {IN_REAL_DATA[name]}" if name in IN_REAL_DATA else _meaning(name)


def _meaning(name: str) -> str:
    entry = next((each for each in Settings().entries() if each.name == name), None)
    if entry is None:
        return ""
    if name not in LABELS or name in (
        "served",
        "observed",
        "constraints.cover",
        "constraints.not_before",
        "constraints.no_later_than",
        "constraints.launch",
    ):
        return entry.spec.meaning.replace("; null", "; blank")
    text = LABELS[name]
    if name == "ramp":
        return f"{text}, such as [70%, 85%, 95%]"
    if name in PERCENTAGES:
        return f"{text} (0.1 is 10%)"
    if entry.spec.choices:
        return f"{text} ({', '.join(entry.spec.choices)})"
    return f"{text} (blank: no limit)" if name in ("k", "budget", "cash") else text


def with_never(name: str, text: str) -> str:
    """A date past any horizon is how a launch is forbidden."""
    return re.sub(r":\s*999\b", ": never", text) if name == "constraints.not_before" else text


def value_text(name: str, value: SettingValue) -> str:
    if value is None:
        return "no limit" if name in ("k", "budget") else "the paper's formula"
    if isinstance(value, list | tuple) and name == "ramp":
        return ", ".join(value_text(name, share) for share in value)
    if name.startswith("change.") and isinstance(value, int | float):
        return f"{100 * value:+.3g}%"
    if name.endswith("_year"):
        return str(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{100 * value:.3g}%" if name in PERCENTAGES else f"{value:,.10g}"
    return "it stays in the region" if value == "local" else with_never(name, str(value))


def as_typed(name: str, value: SettingValue) -> str:
    text = f"{value:.10g}" if isinstance(value, float) else str(value).lower().replace(" ", "")
    return f"{name.removesuffix('.family')}={text}"


def our_estimates(problem: Problem) -> set[str]:
    """With the settings that rescale a review's doubts, unless the user has set those."""
    names = estimated_by_review(problem.settings)
    if (problem.city.has_our_demand & ~problem.served).any():
        names |= set(DOUBT_COLUMNS)
    rescaling = {setting for setting, column in COLUMN_OF_DOUBT.items() if column in names}
    return names | (rescaling - problem.settings.given)


def assumptions_table(case: Case) -> TextTable:
    """The user's own figures, those of their files, and then ours."""
    problem, estimated = case.problem, our_estimates(case.problem)
    city, settings = problem.city, problem.settings
    unused = unused_settings(city, settings, congested=bool(problem.crowding))
    rows: list[tuple[str, ...]] = []
    for entry in settings.entries():
        if entry.name in settings.given and is_assumption(entry.name):
            whose = "yours, but unused" if entry.name in unused else "yours"
            if entry.name in estimated:
                whose = "ours" if entry.name == "sees" else "our estimate"
            rows.append((title_of(entry), value_text(entry.name, entry.value), whose, entry.name))
    for column in SETTING_OF_COLUMN:
        if getattr(city, column) is not None and not (
            column in PERCENTAGES and column in settings.given
        ):
            # A blank took a setting's figure, and that has its own row.
            is_stated, figures = ~np.isnan(getattr(city, column)), getattr(problem, column)
            rows.append(_range_row(column, figures[is_stated] if is_stated.any() else figures))
    for column in (each for each in DOUBT_COLUMNS if _has_figures(getattr(city, each))):
        whose = "our estimate" if column in estimated else "your files"
        stated = getattr(city, column)  # which a setting may have rescaled since
        rows.append(_range_row(column, stated[~np.isnan(stated)], whose))
    for column in (each for each in SITE_FIGURES if each not in SETTING_OF_COLUMN):
        if _has_figures(stated := getattr(city, column)):
            rows.append(_range_row(column, stated[~np.isnan(stated)]))
    if "demand" in estimated:
        rows.append(_range_row("demand", problem.demand.round(), "our estimate"))
    elif city.has_our_demand.any():
        _, *rest = _range_row("demand", problem.demand[city.has_our_demand].round(), "our estimate")
        rows.append((f"Demand a year of {some_names(city, city.has_our_demand, 3)}", *rest))
    if city.forecast is not None and "forecast.shared_error" not in settings.given:
        name = "forecast.shared_error"
        rows.append((label(name), value_text(name, settings.get(name)), "ours", name))
    if city.overlaps is not None and problem.overlap is not None:
        rows.append(_range_row("overlap", problem.overlap[problem.overlap > 0]))
    if city.history is not None and "correlation" not in {*settings.given, *(case.assumed)}:
        rows.append(
            (label("correlation"), f"{problem.correlation:.2f}", "your files", "correlation")
        )
    if city.opened is not None and len(opened := city.opened[np.isfinite(problem.age)]):
        years = dict.fromkeys(str(int(year)) for year in (opened.min(), opened.max()))
        rows.append((label("opened"), " to ".join(years), "your files", "opened"))
    assumed = dict(case.assumed)
    if "growth" in assumed:
        assumed.pop("drift", None)  # to say once that demand does not grow
    for name, value in assumed.items():
        rows.append((label(name), value_text(name, value), "ours", name))
    return TextTable(("Assumption", "Value", "Whose", "Name"), rows)


def _has_figures(column: Floats | None) -> bool:
    return column is not None and not np.isnan(column).all()


def _range_row(column: str, values: Floats, whose: str = "your files") -> tuple[str, ...]:
    ends = dict.fromkeys(value_text(column, float(end)) for end in (min(values), max(values)))
    return label(column), " to ".join(ends), whose, column


def understates_risk(forecasts: list[Forecast]) -> bool:
    return sum(each.held for each in forecasts) < 0.8 * len(forecasts)


def backtest_line(forecasts: list[Forecast]) -> str:
    if not forecasts:
        return "The history is too short to test the 90% band on: that takes six years."
    held = sum(each.held for each in forecasts)
    line = (
        "Estimated on earlier years alone, the 90% band held the city's total one to three years "
        f"on in {held} of {len(forecasts)} cases ({held / len(forecasts):.0%})."
    )
    if understates_risk(forecasts):
        line += " So the history understates the risk; consider a higher volatility."
    return f"{line} No estimate from the past foresees a year like 2020."
