"""After a year that goes exactly as planned, the next study holds what was left of the old one.

The actuals always come from the first study's plain ledger, which shares no code with a review.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import ssrd
from ssrd.app.next_study import next_year
from ssrd.business import limits
from ssrd.business.course import openings_in
from ssrd.business.futures.drawing import draw_futures
from ssrd.business.money.reference import plain_ledger
from ssrd.business.policy.planner import Planner
from ssrd.business.search.town import course_of
from ssrd.engines import pose_problem
from ssrd.model.lines import INCOME, LINES
from ssrd.numerics.streams import Purpose
from ssrd.results.result import case_of
from tests.business.review.reviews import TOWN, study_in
from tests.business.towns import CERTAIN, contested_town, with_real_sites

REVIEWS = 3


def riskless_town(seed, *, rival=False, **changes):
    """A contested town that decides for four years, with any of the features that those lack."""
    rng, base = np.random.default_rng([3, seed]), contested_town(seed)
    a_year = int(rng.choice([1, 1, 2, 4]))
    settings = {name: base.settings.get(name) for name in base.settings.given} | CERTAIN
    settings |= {"steps_per_year": a_year, "horizon": 4 * a_year, "years": rng.choice([4, 5.25, 9])}
    settings |= {"contiguous": bool(rng.random() < 0.3), "cash": rng.choice([None, 400, 3000])}
    settings |= {"solver": "search", "replan.effort": 0.05, "roa.test_paths": 2}
    settings |= {"reversals": False, "optional": bool(rng.random() < 0.9 or base.city.one_of)}
    doubts = dict.fromkeys(("volatility", "shared_doubt", "second_doubt", "doubt"))
    city = replace(base.city, lon=rng.uniform(0, 0.03, 6), lat=rng.uniform(0, 0.03, 6), **doubts)
    if city.overlaps is None or rng.random() < 0.3:
        city, settings["overlap_km"] = replace(city, overlaps=None), rng.choice([0, 0.7, 1.5])
    if city.od is None:
        settings["calibration.od_model"] = str(rng.choice(["local", "even", "gravity"]))
    if not rival:
        city = replace(city, rival_chance=None)
    if settings.get("constraints.order"):  # so that they fall before, within and after the reviews
        settings["constraints.not_before"] = f"D:{rng.integers(3 * a_year)}"
        settings["constraints.no_later_than"] = f"E:{rng.integers(2, 4 * a_year + 1)}"
    problem = ssrd.load(city, preset="business", **settings | changes)
    return with_real_sites(problem, seed, spillover="none", **changes) if seed % 2 else problem


def actuals_of(problem, is_open, year, entries=None, levels=None):
    """None if a row cannot date all that a region did in this year."""
    a_year, rows = problem.settings.steps_per_year, []
    steps = range(year * a_year, (year + 1) * a_year)
    before = np.column_stack([problem.committed, is_open[:, :-1]])
    for row, name in enumerate(problem.names):
        alone = replace(problem, margin=np.eye(problem.size)[row])
        served, demanded = (
            plain_ledger(each, is_open, levels, entries)[INCOME][steps].sum()
            for each in (alone, replace(alone, capacity=np.full(problem.size, np.inf)))
        )
        cells = {"name": name, "demand": served}
        if problem.has_capacity:
            cells["turned_away"] = demanded - served
        for step in steps:
            month, lead = 12 * step // a_year, round(12 * problem.lead_years[row])
            events = {"closed": month} if before[row, step] > is_open[row, step] else {}
            if before[row, step] < is_open[row, step]:
                events = {"opened": month + lead} | ({"signed": month} if lead else {})
            if entries is not None and entries[row] == step:
                events["rival"] = month
            if events.keys() & cells.keys():
                return None
            cells |= {kind: f"{2027 + at // 12}-{at % 12 + 1:02}" for kind, at in events.items()}
        rows.append(cells)
    return pd.DataFrame(rows)


def with_old_ends(later, first, years):
    settings = first.settings
    ends = {
        "years": settings.years - years,
        "horizon": settings.horizon - years * settings.steps_per_year,
    }
    return pose_problem(later.city, later.settings.chosen(ends))


def lived_through(first, is_open, entries=None):
    """Each next study with the step at which it starts."""
    problem = first
    for year in range(REVIEWS):
        if (actuals := actuals_of(first, is_open, year, entries)) is None:
            return
        following = next_year(
            replace(problem, settings=problem.settings.chosen({"review.repeats": True})), actuals
        )
        problem = with_old_ends(following.problem, first, year + 1)
        yield problem, (year + 1) * first.settings.steps_per_year


def random_course(problem, rng):
    """Of any that keep one_of and depots, and close nothing before it opens."""
    a_year = problem.settings.steps_per_year
    flips = rng.random((problem.size, problem.settings.horizon + 1)) < 0.3 / a_year
    is_open = np.logical_xor.accumulate(flips, axis=1) ^ problem.committed[:, None]
    if problem.is_depot.any():  # or the review would take it to have opened with them
        is_open[5] |= np.logical_or.accumulate(is_open[[1, 4], ::-1].any(axis=0))[::-1]
    for date in range(is_open.shape[1]) if problem.has_lead_times else ():
        opens = openings_in(problem, is_open)[:, date - 1] if date else -problem.age
        was_open = is_open[:, date - 1] if date else problem.committed
        is_open[:, date] |= was_open & (opens > date * problem.step_years + 1e-9)
    if problem.city.one_of:
        is_open[3] &= ~is_open[2].any() if problem.has_lead_times else ~is_open[2]
    return is_open


@pytest.mark.parametrize(
    "seed", [*range(12), *(pytest.param(n, marks=pytest.mark.slow) for n in range(12, 70))]
)
def test_any_course_has_the_same_cash_in_every_later_study(seed):
    free = {"constraints.cover": None, "constraints.no_later_than": None, "optional": True}
    if seed % 3 == 0:
        free |= {"tax_rate": 0.3, "tax_losses": "carried"}
    if seed % 4 < 2:
        free |= {"change.demand": -0.1, "change.forecasts": 0.2, "change.running_cost": 0.15}
    first = riskless_town(seed, rival=True, closable=True, cash=5000, **free)
    rng = np.random.default_rng(seed)
    is_open = random_course(first, rng)
    while actuals_of(first, is_open, 0) is None:
        is_open = random_course(first, rng)
    entries = np.where(first.rival_chance > 0, rng.integers(0, 2 * first.settings.horizon, 6), 999)
    entries = entries[first.site]
    whole, checked = plain_ledger(first, is_open, None, entries), 0
    for later, step in lived_through(first, is_open, entries):
        left = plain_ledger(
            later, is_open[:, step:], None, np.where(entries < step, 999, entries - step)
        )
        for line in LINES:
            assert left[line] == approx(whole[line][step:], rel=1e-7, abs=1e-3), line.name
        assert later.settings.cash == approx(5000 + whole.banked[:step].sum(), abs=0.02)
        assert later.rival_chance == approx(first.rival_chance * (entries >= step))
        planner = Planner(later)  # whose own tables must count the past as the ledger does
        value = planner.fixed(course_of(planner.town, is_open[:, step:])).value
        if later.is_certain or not later.carries_losses:  # or the tax turns on each future
            assert value == approx(plain_ledger(later, is_open[:, step:]).present_value.sum())
        checked += 1
    assert checked


def is_allowed(problem, is_open):
    return limits.fault(problem, is_open) is None and limits.overdue(problem, is_open) is None


def plannable_town(seed):
    """Some draws of the limits contradict each other."""
    for attempt in range(seed, 10**4, 1000):
        try:
            problem = riskless_town(attempt)
            return problem, case_of(ssrd.solve(problem))
        except ssrd.InputError:
            continue
    raise AssertionError("No town could be planned.")


@pytest.mark.parametrize(
    "seed", [*range(2), *(pytest.param(n, marks=pytest.mark.slow) for n in range(2, 21))]
)
@pytest.mark.mostly_slow
def test_the_next_study_is_worth_what_was_left_and_advises_the_rest(seed):
    first, plan = plannable_town(seed)
    is_open, rng = plan.expected_networks, np.random.default_rng(seed)
    for later, step in lived_through(first, is_open):
        interest = (1 + first.settings.discount_rate) ** (step * first.step_years)
        left = interest * sum(each.present_value for each in plan.cash_flow[step:])
        again = case_of(ssrd.solve(later))
        if again.value > left + 0.01:
            # The first search is not proven best. Then the first study must gain just as much.
            better = np.hstack([is_open[:, :step], again.expected_networks])
            left = interest * plain_ledger(first, better).present_value[step:].sum()
            assert is_allowed(first, better)
        else:
            assert again.expected_networks.tolist() == is_open[:, step:].tolist()
        assert again.value == approx(left, rel=1e-6, abs=0.01)
        if first.settings.cash is not None:
            assert later.settings.cash == approx(plan.cash_flow[step - 1].balance, abs=0.02)
        for _ in range(50):  # and the limits allow just what they did
            other = is_open.copy()
            row, date = rng.integers(6), rng.integers(step, is_open.shape[1])
            other[row, date:] = (
                ~other[row, date]
                if first.settings.closable
                else other[row, date - 1] | (rng.random() < 0.5)
            )
            assert is_allowed(later, other[:, step:]) == is_allowed(first, other)


@pytest.mark.slow
@pytest.mark.parametrize("a_year", [1, 4])
def test_under_risk_the_next_study_is_worth_what_was_left_on_average(tmp_path, a_year):
    """With doubt, swings, trips, an overlap and a rival. The course is fixed, so both are exact."""
    lines = f"steps_per_year: {a_year}\ncalibration.od_model: even\ntax_rate: 0.3\ncash: 5000000\n"
    lines += "rival: {chance: 0.3, takes: 0.4, takes_later: 0.2}\nreview.noise: 0\n"
    town, overlaps = (
        TOWN + "Gamma,70000,100000,200000,no\n",
        "region,loses_to,share\nAlpha,Beta,0.3\n",
    )
    first = ssrd.load(study_in(tmp_path, lines, town, overlaps=overlaps))
    is_open = np.arange(first.settings.horizon + 1) >= np.array([[0], [0], [2 * a_year]])
    futures = draw_futures(first, Purpose.TEST, range(300), 10 * a_year + 1)
    gaps = []
    for path in range(300):
        levels, entries = (
            np.exp(futures.error[path] + futures.swings[:, path]),
            futures.entries[path],
        )
        actuals = actuals_of(first, is_open, 0, entries, levels)
        later = with_old_ends(next_year(first, actuals).problem, first, 1)
        real = plain_ledger(first, is_open, levels, entries)
        assert later.settings.cash == approx(
            5e6 + real.banked[:a_year].sum(), rel=2e-3 * (a_year > 1) + 1e-8
        )
        left = plain_ledger(later, is_open[:, a_year:]).present_value.sum()
        gaps.append(left - 1.1 * real.present_value[a_year:].sum())
    assert abs(np.mean(gaps)) < 3 * np.std(gaps) / np.sqrt(len(gaps))
