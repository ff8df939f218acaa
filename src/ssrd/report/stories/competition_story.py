"""What overlaps, rules on coverage and a rival do to a plan. Without them, there are no lines."""

from ssrd.model.problem import Problem
from ssrd.report.text import TextTable, chance, date_label, figure, listing, money, short_listing
from ssrd.results.cases import BusinessCase
from ssrd.results.decision import RegionOutlook

MOST_NAMED = 4
MOST_DATES = 7
SURE = 0.9  # a rule that makes a launch so much likelier simply forces it


def competition_lines(case: BusinessCase) -> list[str]:
    return [
        *_overlap_lines(case),
        *_coverage_lines(case),
        *_rival_lines(case),
    ]


def _takings(region: RegionOutlook) -> str:
    taken = [f"{figure(amount)} from {name}" for name, amount in (region.takes_from or {}).items()]
    return short_listing(taken, MOST_NAMED).replace("; ", ", ")


def _overlap_lines(case: BusinessCase) -> list[str]:
    launching = [each for each in case.regions if each.name in case.launch_now]
    if not (takers := [each for each in launching if each.takes_from_others]):
        return []
    if len(takers) == 1:
        line = f"Of its demand a year, {takers[0].name} takes {_takings(takers[0])}."
    else:
        taken = sum(each.takes_from_others or 0 for each in takers)
        line = (
            f"Today's launches take {figure(taken)} of their demand a year from your other sites."
        )
    return [f"{line} What the plan adds is net of that."]


def overlap_table(case: BusinessCase) -> TextTable:
    """The new sites that have a fair chance of opening, the likeliest first."""
    new = [(case.regions)[row] for row in case.problem.candidates]
    takers = [each for each in new if each.takes_from_others and max(each.open_probability) >= 0.1]
    rows: list[tuple[str, ...]] = [
        (
            each.name,
            figure(each.takes_from_others or 0),
            f"{(each.takes_from_others or 0) / each.demand_today:.0%}" if each.demand_today else "",
            _takings(each),
        )
        for each in sorted(takers, key=lambda each: -sum(each.open_probability))
    ]
    header = ("New site", "Takes from others a year", "Of its demand", "From whom, as planned")
    return TextTable(header, rows, (1, 2))


def _rule_text(problem: Problem, group: str | None = None) -> str:
    return listing(
        [
            f"{100 * rule.share:.3g}%{'' if group else f' of {rule.group}'} from "
            + date_label(problem, rule.date)
            for rule in problem.limits.cover
            if group in (None, rule.group)
        ]
    )


def _coverage_lines(case: BusinessCase) -> list[str]:
    problem = case.problem
    price, error = case.price_of_coverage, case.price_of_coverage_error or 0.0
    if price is None:
        return []
    subject = f"Covering {_rule_text(problem)}"
    if price <= 2 * error + 1e-9 * abs(case.value):
        return [f"{subject} costs next to nothing: the best plan without that rule does as well."]
    line, forced = (
        f"{subject} costs {money(problem, price, error)}.",
        case.forced_by_coverage or {},
    )
    served = {problem.names[row] for row in problem.committed.nonzero()[0]}
    for form, names in (("forces {} to open", forced.keys() - served), ("keeps {} open", served)):
        described = [
            name if more >= SURE else f"{name} (in {chance(more)} of futures)"
            for name, more in forced.items()
            if name in names
        ]
        if described:
            line += f" It {form.format(short_listing(described))}."
    return [line]


def coverage_table(case: BusinessCase) -> TextTable:
    problem = case.problem
    horizon = problem.settings.horizon
    every = -(-horizon // (MOST_DATES - 1))
    dates = sorted({*range(0, horizon, every), horizon})
    rows: list[tuple[str, ...]] = [
        (group, *(f"{shares[date]:.0%}" for date in dates), _rule_text(problem, group))
        for group, shares in (case.coverage or {}).items()
    ]
    of_what = "regions" if problem.city.population is None else "people"
    titles = (date_label(problem, date).capitalize() for date in dates)
    header = (f"Expected share of {of_what} covered", *titles, "Required")
    if not problem.limits.cover:
        header, rows = header[:-1], [row[:-1] for row in rows]
    return TextTable(header, rows, tuple(range(1, len(dates) + 1)))


def _rival_lines(case: BusinessCase) -> list[str]:
    if (effect := case.rival) is None:
        return []
    dates: dict[str, int | None] = {}
    for portfolio, date in zip(case.sequence, case.schedule, strict=True):
        dates = dict.fromkeys(portfolio, date) | dates

    def moves(names: list[str]) -> str:
        return short_listing(
            [
                f"{name} ({date_label(case.problem, dates.get(name))} and not "
                f"{date_label(case.problem, effect.dates_without[name])})"
                for name in sorted(names, key=lambda name: dates.get(name) or 0)
            ],
            MOST_NAMED,
        )

    line = f"The chance of a rival costs {money(case.problem, effect.cost, effect.cost_error)}."
    if effect.cost <= 2 * effect.cost_error:
        line = "The chance of a rival costs next to nothing."
    if effect.brought_forward:
        line += f" Being first beats waiting: it brings forward {moves(effect.brought_forward)}."
    elif any(dates.values()) or (case.adaptive and not case.launch_now):
        line += " It brings no launch forward: waiting is worth more than being first."
    else:
        line += " It brings no launch forward."
    if effect.held_back:
        line += f" It holds back {moves(effect.held_back)}."
    return [line]
