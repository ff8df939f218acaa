"""A result in plain words and small tables, which the terminal and the page both show."""

import numpy as np

from ssrd.model.problem import Problem
from ssrd.report.text import (
    TextTable,
    amount,
    chance,
    count_of,
    date_label,
    listing,
    sequence_text,
    step_name,
    with_error,
)
from ssrd.results.cases import PaperCase
from ssrd.results.rollouts import (
    Comparison,
)
from ssrd.results.sensitivity import Sensitivity
from ssrd.settings.figures import BUSINESS_COLUMNS

BASELINES = {
    "fastest": "Everything, as fast as allowed",
    "myopia_l": "Smallest demand first (Myopia-L)",
    "myopia_h": "Largest demand first (Myopia-H)",
    "nothing": "Doing nothing",
}
MOST_TRIGGERS = 4


def subtitle(problem: Problem) -> str:
    settings, served = problem.settings, int(problem.served.sum())
    city = count_of(problem.size, "region", "regions")
    if problem.city.source:
        city = f"{problem.city.source}: {city}"
    if served:
        city += f", {served} already served"
    return (
        f"{city}; at most {count_of(settings.k, 'launch', 'launches')} a {step_name(problem)}, "
        f"in up to {count_of(settings.horizon, 'stage', 'stages')} "
        f"until {date_label(problem, settings.horizon)}"
    )


def timing(problem: Problem, probabilities: list[float]) -> str:
    """When a stage launches, if it does: the span that holds the middle 80% of its launches."""
    if not any(probabilities):
        return "never"
    shares = np.cumsum(probabilities) / sum(probabilities)
    first, last = np.searchsorted(shares, [0.1, 0.9]).tolist()
    if first == last:
        return date_label(problem, first)
    needs_no_unit = first > 0 and problem.settings.start_year is None
    return f"{date_label(problem, first)} to {last if needs_no_unit else date_label(problem, last)}"


def launch_chance(probabilities: list[float]) -> float:
    return round(sum(probabilities), 9)


def recommendation(case: PaperCase) -> list[str]:
    """What to launch now, what follows, and what may never pay."""
    problem = case.problem
    stages = list(zip(case.sequence, case.launch_probability, strict=True))
    starts_now = bool(stages) and stages[0][1][0] > 0.5
    lines = [f"Launch {listing(stages[0][0])} now." if starts_now else "Launch nothing now."]
    for names, probabilities in stages[1:] if starts_now else stages:
        likelihood, when = launch_chance(probabilities), timing(problem, probabilities)
        if likelihood >= 0.995:
            lines.append(f"Then launch {listing(names)}, in {when}.")
        elif likelihood >= 0.5:
            lines.append(
                f"Then launch {listing(names)} if demand holds up ({chance(likelihood)} likely), "
                f"in {when}."
            )
        elif likelihood > 0:
            lines.append(
                f"{listing(names)} may never pay: launch only if demand takes off "
                f"({chance(likelihood)} likely), in {when}."
            )
    if idle := [name for names, chances in stages if not any(chances) for name in names]:
        lines.append(f"Leave out {listing(idle)}: in this sequence, launching never pays.")
    placed = {name for names in case.sequence for name in names}
    if absent := [problem.names[r] for r in problem.candidates if problem.names[r] not in placed]:
        lines.append(f"Not in this sequence: {listing(absent)}.")
    return lines


def ignored_column_lines(problem: Problem) -> list[str]:
    ignored = [name for name in BUSINESS_COLUMNS if getattr(problem.city, name) is not None]
    if not ignored:
        return []
    return [
        f"Do not act on this: it is the paper's model, which ignores your {listing(ignored)}. "
        "Add preset=business, or start a study with ssrd init."
    ]


def model_line(problem: Problem) -> str:
    """Whose money this is, since the paper's is easily taken for an operator's."""
    if problem.settings.payoff == "once":
        return "Income is counted once, as in the paper. preset=business counts it every year."
    return (
        "This is the paper's model of demand and costs. For a real decision use preset=business, "
        "which adds doubt about demand and uses no formula of the paper's."
    )


def best_fixed(case: PaperCase) -> float:
    """The most that fixing all dates today is known to earn, with this sequence or another."""
    known = case.best_fixed_value
    return case.fixed_value if known is None else max(known, case.fixed_value)


def flexibility(case: PaperCase) -> float:
    return case.value - best_fixed(case) if case.adaptive else 0.0


def value_lines(case: PaperCase) -> list[str]:
    problem = case.problem
    nothing, percentiles = case.baselines["nothing"], case.spread.percentiles
    scope = "for this sequence" if case.best_fixed_value is None else "found"
    gain = with_error(flexibility(case), case.std_error)
    lines = [
        f"The best fixed schedule {scope} is worth {amount(best_fixed(case))}; "
        f"staying flexible adds {gain if case.adaptive else 'nothing measurable'}."
    ]
    if nothing.value:
        lines.append(
            f"Today's network alone is worth {amount(nothing.value)}, so the rollout adds "
            f"{with_error(-nothing.difference, nothing.difference_error)}."
        )
    if any(percentiles) or case.spread.loss_probability:
        lines.append(
            f"In 9 futures of 10 the rollout gains between {amount(percentiles[4])} and "
            f"{amount(percentiles[94])}. The chance of a loss is "
            f"{chance(case.spread.loss_probability)}."
        )
        if problem.correlation == 0 and problem.size > 1:
            lines[-1] += " The regions' shocks are independent here, which understates it."
    if case.greedy_value is not None:
        lines.append(f"The policy's greedy sequence is worth {amount(case.greedy_value)}.")
    if nothing.difference > 3 * nothing.difference_error and nothing.difference > 0:
        cure = "optional=true lets it stop."
        if problem.settings.optional:
            forced = problem.limits.latest.min() <= problem.settings.horizon
            cure = (
                "Deadlines force it." if forced else "Raise roa.refit_paths to fit a better rule."
            )
        lines.append(f"This rollout is worth less than doing nothing. {cure}")
    return lines


def stages_table(case: PaperCase) -> TextTable:
    rows: list[tuple[str, ...]] = [
        (
            str(stage + 1),
            " + ".join(names),
            timing(case.problem, probabilities),
            chance(launch_chance(probabilities)),
            date_label(case.problem, date),
        )
        for stage, (names, probabilities, date) in enumerate(
            zip(case.sequence, case.launch_probability, case.schedule, strict=True)
        )
    ]
    return TextTable(("Stage", "Regions", "When", "Chance", "Fixed schedule"), rows, (3,))


def comparison_table(case: PaperCase) -> TextTable:
    def row(label: str, other: Comparison) -> tuple[str, ...]:
        return label, amount(other.value), with_error(other.difference, other.difference_error, "+")

    rows: list[tuple[str, ...]] = [("This rollout", amount(case.value), "")]
    rows += [row(_contrast(case, other), other) for other in case.alternatives]
    rows += [
        row(BASELINES[name], case.baselines[name]) for name in BASELINES if name in case.baselines
    ]
    return TextTable(("Rollout", "Value", "Difference"), rows, (1, 2))


def _contrast(case: PaperCase, other: Comparison) -> str:
    """The other sequence or, if that is shorter to say, the regions that it moves."""
    ours, theirs = (
        {name: stage + 1 for stage, names in enumerate(each.sequence) for name in names}
        for each in (case, other)
    )
    moves = [
        f"{name} in stage {theirs[name]}" if name in theirs else f"without {name}"
        for name in ours | theirs
        if ours.get(name) != theirs.get(name)
    ]
    whole, changes = sequence_text(other.sequence), ", ".join(moves)
    return "Instead: " + (changes if len(changes) < len(whole) else whole)


def trigger_lines(case: PaperCase) -> list[str]:
    """Levels for the first stage whose launch turns on its own demand."""
    triggers = [each for each in case.triggers if each.portfolio == case.triggers[0].portfolio]
    if not triggers:
        return [
            "No single level of demand decides a launch: "
            + ("the rule weighs several regions." if case.adaptive else "the dates are fixed.")
        ]
    first = triggers[0]
    shown = sorted(set(np.linspace(0, len(triggers) - 1, MOST_TRIGGERS).round().astype(int)))
    levels = [
        f"{amount(triggers[i].demand)} in {date_label(case.problem, triggers[i].date)}"
        for i in shown
    ]
    return [
        f"Stage {first.portfolio + 1} ({listing(case.sequence[first.portfolio])}) would add a "
        f"demand of {amount(first.demand_today)} a year today. When it is next, launch it if that "
        f"has reached about {' or '.join(levels)}."
    ]


def sensitivity_table(sensitivities: list[Sensitivity]) -> TextTable:
    rows: list[tuple[str, ...]] = [
        (each.assumption, each.step, amount(each.lower, "+"), amount(each.higher, "+"), each.source)
        for each in sensitivities
    ]
    return TextTable(
        ("Assumption", "Moved by", "If lower", "If higher", "Comes from"), rows, (2, 3)
    )


def default_lines(problem: Problem) -> list[str]:
    labels = {
        "od": "trips between regions",
        "intra_cost": "cost per region",
        "inter_cost": "cost per link",
    }
    return [
        f"{labels.get(name, name.replace('_', ' '))}: {how}"
        for name, how in problem.defaults.items()
    ]


def method_line(case: PaperCase) -> str:
    settings = case.problem.settings
    picked = " (picked by size)" if settings.solver == "auto" else ""
    solver = "" if case.solver == "given" else f"Solver: {case.solver}{picked}. "
    return (
        f"{solver}{case.method} Values are today's money, from "
        f"{settings.roa.test_paths:,} simulated futures. ± is one standard error of the "
        "simulation; it leaves out any error in the assumptions."
    )
