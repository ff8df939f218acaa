"""The Python interface. Settings are the command line's, with a dict for each group:
`load("shanghai7", k=4, spillover="normal", costs={"launch": 1000})`.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ssrd.app.choices import chosen_settings
from ssrd.app.loading import load_problem
from ssrd.app.studies.reading import choose_inputs
from ssrd.engines import evaluate_policy, find_frontier, pose_problem, solve_problem, value_sequence
from ssrd.errors import InputError
from ssrd.model.city import City
from ssrd.model.forecasting.record import Forecasts
from ssrd.model.problem import Problem
from ssrd.model.sequences import parse_plan
from ssrd.results.evaluation import Evaluation, OwnPolicy
from ssrd.results.frontier import Frontier
from ssrd.results.result import Result
from ssrd.results.review import Review

FileName = str | Path | None
if TYPE_CHECKING:
    from pandas import DataFrame

    Source = DataFrame | FileName


def load(
    regions: "City | Source" = None,
    od: "Source" = None,
    history_file: "Source" = None,
    **settings: Any,
) -> Problem:
    """Read a city and fill in what its data leave open.

    Args:
        regions: A bundled scenario such as `"shanghai7"`, a made-up city such as
            `"generated50-0"`, the path of a table, a map or a study, a pandas or GeoPandas frame,
            or a `City`. It may be left out if `od` is given.
        od: Yearly trips between the regions, or a log of trips: a path or a frame. A log may also
            be a folder or a pattern.
        history_file: Yearly demand by region, or a log, from which growth and volatility are
            estimated: a path or a frame.
        **settings: Any setting that `ssrd settings` lists, such as `k=3`, `horizon=5`,
            `discount_rate=0.08` or `preset="business"`. A group takes a dict, as in
            `costs={"launch": 1000}`. Also `outlines`, a map to join to the regions;
            `overlaps`, a table of what sites take from each other; and `scenario`,
            the name of one in a study.

    Returns:
        The problem, ready for `solve` or `value`. Read its `warnings`: nothing prints them.

    Raises:
        InputError: A file cannot be read, a setting is unknown or out of range, or the limits
            leave no feasible rollout.

    Example:
        >>> load("shanghai7", k=3, costs={"launch": 1000})
        Problem('shanghai7', 7 regions, k=3, horizon=5)
    """
    frames = {}
    for name in ("outlines", "overlaps"):
        frames[name] = settings.pop(name, None)
        if isinstance(frames[name], str | Path):
            settings[f"input.{name}"] = str(frames.pop(name))
    scenario = settings.pop("scenario", None)
    inputs = choose_inputs(regions, od, history_file, settings, scenario)
    return load_problem(*inputs, frames=frames)


def solve(problem: Problem, **settings: Any) -> Result:
    """Find the best rollout, and value it on futures that the search has not seen.

    Args:
        problem: What `load` returned.
        **settings: Changes for this call alone, such as `solver="search"` or `k=2`. Settings of
            how files are read (`columns`, `input`, `history`) belong to `load`. `solver` may be a
            function of your own, with its keywords in `options`: see docs/research.md.

    Returns:
        The rollout with its value, its risk, and the alternatives that came closest.

    Raises:
        InputError: A setting is wrong, the solver cannot honour the problem's limits, or the job
            is too large to finish.

    Example:
        >>> result = solve(load("shanghai7", k=3))
        >>> result.sequence[0], round(result.fixed_value)
        (['Hongkou'], 7301)
    """
    return solve_problem(_with_settings(problem, settings))


def value(
    problem: Problem, sequence: str | Iterable[Iterable[str | int]], **settings: Any
) -> Result:
    """Value your own sequence of launches, with its best timing.

    Args:
        problem: What `load` returned.
        sequence: The portfolios in order, as `"A > B+C"` or `[["A"], ["B", "C"]]`. A region is
            given by its name, its id, or its row, as in `r6`. A solver's own rows, such as
            `[[5], [0, 3]]`, do too. They count from 0.
        **settings: Changes for this call alone, as for `solve`. Also `dates`, such as `[0, 2]`,
            to launch each portfolio at exactly that step; and with those, `close`, such as
            `{"C": 1}`, to close regions at these steps.

    Returns:
        A result like that of `solve`.

    Raises:
        InputError: The sequence names an unknown region, repeats or omits one, or breaks a limit.

    Example:
        >>> value(load("shanghai7", k=3), "r6 > r1+r4+r7 > r2+r3+r5").schedule
        [0, 4, 5]
    """
    dates, close = settings.pop("dates", None), settings.pop("close", None)
    problem = _with_settings(problem, settings)
    portfolios, schedule, closures = parse_plan(problem, sequence, dates, close)
    return value_sequence(problem, portfolios, None, schedule, closures)


def fund(problem: Problem, **settings: Any) -> Frontier:
    """Answer "how much should we raise?", by planning for about eight amounts of cash.

    Args:
        problem: What `load` returned, under `preset="business"`. Its own `cash` is one amount.
        **settings: Changes for this call alone, as for `solve`.

    Returns:
        In `frontier`, each amount with what it adds, its chance of running out, and what launches
        now; and the `least_cash` that keeps `max_risk`.
        `describe`, `write_report` and `export` take it in place of a result.

    Raises:
        InputError: A setting is wrong, or the problem is of the paper's model.

    Example:
        >>> city = City(("A", "B"), demand=[100, 90], launch_cost=[200, 200], running_cost=[0, 0])
        >>> sure = {"volatility": 0, "doubt": {"city": 0, "region": 0}, "solver": "search"}
        >>> plans = fund(load(city, preset="business", margin=1, **sure)).frontier
        >>> [(each.cash, each.launch_now) for each in plans[::7]]
        [(200.0, ['A']), (400.0, ['A', 'B'])]
    """
    return find_frontier(_with_settings(problem, settings))


def evaluate(
    problem: Problem, policy: str | OwnPolicy = "plan", demand: Any = None, **settings: Any
) -> Evaluation:
    """Follow a policy through many futures, and count what each one brings.

    Args:
        problem: What `load` returned, under `preset="business"`.
        policy: `"plan"` for what `solve` advises, `"fixed"` for the best plan with fixed dates,
            `"spreadsheet"` for that baseline, or a function. The function is called at each date
            with what is known (`date`, `names`, `is_open`, `forecast`, `actual` and `cash`), and
            returns the names of all regions that are to be open.
        demand: Your own futures in place of the model's: an array (futures, steps, regions) of true
            mature demand by the year, with its growth, for every step in which money is counted.
        **settings: Changes for this call alone. `roa={"test_paths": 500}` sets how many of the
            model's futures are drawn. They are the same for every policy.

    Returns:
        The whole network's present value in each future (`values`), their mean (`value`) and its
        `std_error`; and with `cash`, the `chance_of_running_out`.

    Raises:
        InputError: `demand` has the wrong shape or a gap, or the function names an unknown region
            or breaks a limit.

    Example:
        >>> city = City(("A", "B"), demand=[100, 90], launch_cost=[200, 200], running_cost=[0, 0])
        >>> problem = load(city, preset="business", margin=1, discount_rate=0)
        >>> def a_then_b(known):
        ...     return ["A", "B"] if known.is_open[1] or known.actual[0] > 110 else ["A"]
        >>> futures = [[[120, 50]] * 10, [[80, 50]] * 10]
        >>> evaluate(problem, a_then_b, demand=futures).values.round().tolist()
        [1250.0, 600.0]
    """
    return evaluate_policy(_with_settings(problem, settings), policy, demand)


def forecast(sites: "Source", output: FileName = None, **settings: Any) -> Forecasts:
    """Forecast each candidate's demand from the sites that are open.

    Args:
        sites: A table or a map in which open sites have a demand and candidates have none, as a
            path or a frame; or a study of one.
        output: Where to write that table with the forecasts filled in, as CSV. None writes nothing.
        **settings: Such as `forecast={"features": "Floor area+Parking"}`, `ramp` and `columns`.

    Returns:
        In `regions`, each candidate's `forecast`, with its `low` and `high`; and how far off the
        open sites would have been (`error`). `describe` and `write_report` take it too.

    Raises:
        InputError: Fewer than five open sites have a demand, or no candidate lacks one.

    Example:
        >>> import pandas as pd
        >>> sites = pd.DataFrame({"name": list("ABCDEFG"), "seats": [20, 25, 32, 40, 45, 60, 50]})
        >>> sites["demand"] = [4100, 3800, 6000, 5400, 8000, 7700, None]
        >>> [(each.name, round(each.forecast, -2)) for each in forecast(sites).regions]
        [('G', 6800.0)]
    """
    from ssrd.app.forecasting import forecast_sites, write_table  # only here: it needs the exports

    scenario = settings.pop("scenario", None)
    found = forecast_sites(sites, settings, scenario)
    if output is not None:
        if isinstance(sites, str | Path) and Path(sites).resolve() == Path(output).resolve():
            raise InputError(f"`output` would overwrite the input {output}. Choose another name.")
        write_table(found, Path(output))
    return found


def review(
    study: str | Path | Problem,
    actuals: "Source",
    output: FileName = None,
    **settings: Any,
) -> Review:
    """Set a plan against what happened, correct the forecasts, and plan again.

    Args:
        study: The study that was planned, or what `load` returned for it.
        actuals: The open regions' `name` and `demand` in the year just ended, with `opened` for
            the new ones; or the same by month, or a log. A path or a frame.
        output: Where to write next year's study, with its tables beside it. None writes nothing.
        **settings: Changes to the study, which carry over; `scenario`; and `review={"noise": 0.3}`
            and the like. `cash` is what is in hand now.

    Returns:
        Each region's forecast, actual and new forecast, the new `plan`, and the `bridge` from the
        value `before` to that `after`. `describe` and `write_report` take it in place of a result.

    Raises:
        InputError: The actuals name an unknown region or lack an open one, or `output` exists.

    Example:
        >>> import pandas as pd
        >>> city = City(("A", "B"), demand=[100, 90], launch_cost=[200, 200], running_cost=[0, 0])
        >>> problem = load(city, preset="business", margin=1, start_year=2027, solver="search")
        >>> actuals = pd.DataFrame({"name": ["A"], "demand": [150], "opened": [2027]})
        >>> [round(each.new_forecast) for each in review(problem, actuals).regions]
        [138, 113]
    """
    from ssrd.app.reviewing import review_study  # only here, since it needs the business engine

    return review_study(study, actuals, None if output is None else Path(output), settings)


def _with_settings(problem: Problem, changes: Mapping[str, Any]) -> Problem:
    if not isinstance(problem, Problem):
        raise InputError(f"Give what ssrd.load returned, not {problem!r:.80}.")
    if not changes:
        return problem
    old, new = problem.settings, chosen_settings(problem.settings, changes)
    if (old.columns, old.input, old.history) != (new.columns, new.input, new.history):
        raise InputError("columns, input and history say how files are read: give them to `load`.")
    return pose_problem(problem.city, new)
