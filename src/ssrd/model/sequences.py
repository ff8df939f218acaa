"""Sequences of portfolios: reading and checking them."""

import operator
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import chain
from numbers import Integral
from typing import Any

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Ints
from ssrd.model.names import RegionNames
from ssrd.model.problem import Problem
from ssrd.model.restrictions.dates import step_of

Portfolio = tuple[int, ...]
"""Rows of the regions that launch together, ascending."""
LaunchSequence = tuple[Portfolio, ...]
Schedule = tuple[int | None, ...]
"""A date for each portfolio; None is never."""
Closures = tuple[tuple[int, int], ...]
"""A row and a date for each, by date."""


def canonical(portfolios: Iterable[Iterable[int]]) -> LaunchSequence:
    """Each portfolio sorted and empty ones dropped, so that equal sequences compare equal."""
    return tuple(filter(None, (tuple(sorted(portfolio)) for portfolio in portfolios)))


def sequence_of_rows(given: Any) -> LaunchSequence:
    """Any nesting of whole numbers, such as lists or arrays, in the usual form."""
    try:
        return canonical(map(operator.index, portfolio) for portfolio in given)
    except TypeError:
        raise InputError(
            f"A sequence is portfolios of rows, such as [[5], [0, 3]], not {given!r:.80}."
        ) from None


def parse_sequence(
    problem: Problem, given: str | Iterable[Iterable[str | int]], *, may_be_empty: bool = False
) -> LaunchSequence:
    """Read and check `"r6 > r1+r4 > r2"`, or the same as lists of names or of rows."""
    names, where = RegionNames(problem.city), "The sequence"
    if isinstance(given, str):
        sequence = () if may_be_empty and not given else canonical(names.groups(given, where))
    else:
        portfolios = [[each] if isinstance(each, str) else list(each) for each in given]
        sequence = _of_names_or_rows(problem, names, portfolios)
    if fault := find_fault(problem, sequence):
        raise InputError(fault)
    return sequence


def _of_names_or_rows(
    problem: Problem, names: RegionNames, portfolios: list[list[Any]]
) -> LaunchSequence:
    """Whole numbers are rows, unless they are all names or ids."""
    labels = list(chain.from_iterable(portfolios))
    are_numbers = all(isinstance(each, Integral) for each in labels)
    known = {*problem.names, *(problem.city.ids or ())}
    if are_numbers and not known.issuperset(map(str, labels)):
        return sequence_of_rows(portfolios)
    return canonical([names.row(name, "The sequence") for name in each] for each in portfolios)


def sequence_of_names(problem: Problem, names: Iterable[Iterable[str]]) -> LaunchSequence:
    """A result's sequence as rows."""
    row = {name: row for row, name in enumerate(problem.names)}
    return canonical([row[name] for name in portfolio] for portfolio in names)


def parse_schedule(
    problem: Problem, sequence: LaunchSequence, given: str | Iterable[int]
) -> Schedule:
    """Read and check `"0,2"`, or the same as numbers: a date for each portfolio."""
    words = given.split(",") if isinstance(given, str) else list(map(str, given))
    if not all(word.strip().isdecimal() for word in words):
        raise InputError(
            f"The dates must be whole steps from today, such as 0,2, or calendar years, "
            f"not {given!r}."
        )
    dates = [step_of(float(word), problem.settings, "A date") for word in words]
    limits, horizon = problem.limits, problem.settings.horizon
    if min(dates, default=0) < 0:
        raise InputError(f"A date is before start_year={problem.settings.start_year}.")
    if len(dates) != len(sequence):
        raise InputError(
            f"The sequence has {len(sequence)} stages, but there are {len(dates)} dates. "
            "Give one for each."
        )
    if dates != sorted(set(dates)):
        raise InputError("The dates must rise. Join regions that launch together with +.")
    if dates and dates[-1] > horizon:
        raise InputError(
            f"Date {words[-1].strip()} is past horizon={horizon}. Dates count steps from today, "
            "which is 0."
        )
    for portfolio, date in zip(sequence, dates, strict=True):
        for region in portfolio:
            if not limits.earliest[region] <= date <= limits.latest[region]:
                raise InputError(
                    f"{problem.names[region]} may launch from date {limits.earliest[region]} to "
                    f"{min(limits.latest[region], horizon)}, not at {date}."
                )
    return tuple(dates)


def parse_closures(problem: Problem, given: str | Mapping[str, int]) -> Closures:
    """Read `"A; B+C:2"`, in which A closes today, or a date for each name."""
    names, where, settings = RegionNames(problem.city), "The list of closures", problem.settings
    if not settings.closable:
        raise InputError("A plan with closures needs closable=true, and preset=business.")
    if isinstance(given, str):
        dated = (
            re.fullmatch(r"(.*?)(?::\s*(\d+))?", each, re.DOTALL) for each in names.clauses(given)
        )
        stated = [
            (row, each[2] or 0) for each in dated if each for row in names.rows(each[1], where)
        ]
    else:
        stated = [(names.row(name, where), date) for name, date in given.items()]
    closures = [(row, step_of(float(date), settings, "A closure's date")) for row, date in stated]
    for row, date in closures:
        if not 0 <= date <= settings.horizon:
            raise InputError(
                f"{problem.names[row]} must close between today and horizon={settings.horizon}."
            )
    return tuple(sorted(closures, key=lambda closure: closure[1]))


def parse_plan(
    problem: Problem,
    sequence: str | Iterable[Iterable[str | int]],
    dates: str | Iterable[int] | None = None,
    close: str | Mapping[str, int] | None = None,
) -> tuple[LaunchSequence, Schedule | None, Closures]:
    """A user's own plan. Without `dates`, its timing is left to us."""
    closures = parse_closures(problem, close) if close else ()
    portfolios = parse_sequence(problem, sequence, may_be_empty=bool(closures))
    if dates is not None:
        return portfolios, parse_schedule(problem, portfolios, dates), closures
    if closures and portfolios:
        raise InputError("A plan with closures needs its launches' dates too, such as --dates 0,2.")
    return portfolios, () if closures else None, closures


def find_fault(problem: Problem, sequence: LaunchSequence, *, whole: bool = True) -> str | None:
    """Why `sequence` is not a feasible rollout, or None. Unless `whole`, it may omit regions."""
    settings, limits = problem.settings, problem.limits

    def listed(regions: Iterable[int]) -> str:
        return ", ".join(problem.names[region] for region in regions)

    uses = Counter(chain.from_iterable(sequence))
    if strange := [region for region in uses if not 0 <= region < problem.size]:
        return f"The sequence has row {strange[0]}, but rows run from 0 to {problem.size - 1}."
    if repeated := [region for region, count in uses.items() if count > 1]:
        return f"The sequence repeats {listed(repeated)}. A region launches once."
    stays_closed = problem.position.is_closed & (not problem.settings.closable)
    if closed := [region for region in uses if stays_closed[region]]:
        return f"{listed(closed)} has closed. closable=true lets it open again."
    if served := [region for region in uses if problem.committed[region]]:
        return f"The sequence launches {listed(served)}, already served. Leave served regions out."
    missing = [region for region in problem.candidates if whole and region not in uses]
    if due := [region for region in missing if limits.latest[region] <= settings.horizon]:
        cure = "a deadline requires them" if settings.optional else "or set optional=true"
        return f"The sequence omits {listed(due)}. Add them ({cure})."
    if (largest := max(map(len, sequence), default=0)) > settings.k:
        return f"A portfolio has {largest} regions, but k={settings.k}. Split it or raise k."
    if len(sequence) > (settings.horizon + 1 if settings.is_business else settings.horizon):
        return (
            f"The sequence has {len(sequence)} portfolios, but horizon={settings.horizon}. "
            "Merge some or raise the horizon."
        )
    place = {region: index for index, portfolio in enumerate(sequence) for region in portfolio}
    for first, then in limits.order:
        if then in place and place.get(first, len(sequence)) >= place[then]:
            return (
                f"{listed([then])} may launch only after {listed([first])}; the sequence differs."
            )
    date = -1
    for portfolio in sequence:
        date = max(date + 1, *(limits.earliest[region] for region in portfolio))
        if settings.timing == "consecutive" and date != place[portfolio[0]]:
            return (
                f"With timing=consecutive, {listed(portfolio)} would launch at date "
                f"{place[portfolio[0]]}, which is too early."
            )
        due_by = min(limits.latest[region] for region in portfolio)
        if due_by < date and due_by <= settings.horizon:
            return (
                f"The portfolio of {listed(portfolio)} is due by date {due_by}, but in this "
                f"sequence it cannot launch before date {date}."
            )
    return None


def sequence_of_dates(problem: Problem, dates: Ints) -> LaunchSequence:
    """The sequence of a plan that gives each region a date. Dates outside 0..T do not launch."""
    launching = np.unique(dates[(dates >= 0) & (dates <= problem.settings.horizon)])
    return tuple(tuple(np.flatnonzero(dates == date).tolist()) for date in launching)


def launch_in_order(
    problem: Problem, ranking: Iterable[int], *, fewest: bool = False
) -> tuple[LaunchSequence, Schedule] | None:
    """Launch k regions a date, or the `fewest` that leave room, by `ranking`, as soon as allowed.

    If that breaks a deadline, the most urgent go first. None if that fails too.
    """
    limits, horizon, ranked = problem.limits, problem.settings.horizon, list(ranking)
    k, consecutive = problem.settings.k, problem.settings.timing == "consecutive"
    for queue in (ranked, sorted(ranked, key=lambda region: limits.latest[region])):
        dates, schedule = np.full(problem.size, horizon + 1), list[int]()
        for date in range(horizon + 1):
            blocked = {then for first, then in limits.order if dates[first] >= date}
            ready = [r for r in queue if limits.earliest[r] <= date < dates[r] and r not in blocked]
            if ready and len(schedule) < horizon:
                size = k
                if fewest:
                    left = sum(dates[region] > horizon for region in queue)
                    size = min(k, max(1, left - k * (horizon - len(schedule) - 1)))
                dates[ready[:size]] = date
                schedule.append(date)
            elif consecutive:
                break
        if np.all((dates <= limits.latest) | problem.committed):
            return sequence_of_dates(problem, dates), tuple(schedule)
    return None
