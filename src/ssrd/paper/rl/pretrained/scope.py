"""Where the pretrained policy's weights are, and which problems it knows."""

from pathlib import Path

from ssrd.model.problem import Problem

WEIGHTS = Path(__file__).parents[3] / "weights/pretrained.pt"
HORIZONS = (3, 8)
EXPONENTS = (0.0, 1.0)
STRENGTHS = (0.5, 1.5)
DISCOUNT_RATES = (0.0, 0.08)
TAIL_YEARS = (1.0, 10.0)
LAUNCH_COSTS = (0.05, 3.0)  # in years of the mean region's income; or none
DRIFTS = (0.0, 0.061)  # as the regimes give them
MOST_TESTED_REGIONS = 100


def unfamiliar(problem: Problem) -> list[str]:
    """A warning if the problem is unlike all that the policy was trained or tested on."""
    settings, jumps = problem.settings, problem.jumps

    def is_outside(value: float, bounds: tuple[float, float]) -> bool:
        return not bounds[0] <= value <= bounds[1]

    changed = {entry.name for entry in settings.changed()} - {"costs.launch"}
    has_own_costs = any(name.startswith("costs.") for name in changed) or "margin" in changed
    income = settings.margin * problem.demand.mean()
    strange = {
        f"more than {MOST_TESTED_REGIONS} regions": problem.size > MOST_TESTED_REGIONS,
        f"a horizon of {settings.horizon}": is_outside(settings.horizon, HORIZONS),
        "steps shorter than a year": settings.steps_per_year > 1,
        "such a discount rate": is_outside(settings.discount_rate, DISCOUNT_RATES),
        "such spillover": jumps.strength > 0
        and (is_outside(jumps.exponent, EXPONENTS) or is_outside(jumps.strength, STRENGTHS)),
        "such growth": any(is_outside(each, DRIFTS) for each in problem.drift),
        "such a tail": settings.payoff == "stream" and is_outside(settings.tail_years, TAIL_YEARS),
        "optional launches that cannot wait": settings.optional and settings.timing != "optimal",
        "such high launch costs": problem.launch_cost.mean() > LAUNCH_COSTS[1] * income,
        "other costs than the paper's": has_own_costs,
        "served regions": problem.served.any(),
        "congestion": problem.crowding > 0,
    }
    if not (found := [name for name, applies in strange.items() if applies]):
        return []
    return [
        f"The pretrained policy has not met {', or '.join(found)}, and may be far from the best "
        "here. solver=auto does not depend on training."
    ]
