"""Queries of a panel: one year's demand, the whole years of a history, and the seasons."""

import numpy as np

from ssrd.io.messages import listed
from ssrd.io.panels.calendar import YEAR, CoveredPeriods
from ssrd.io.panels.panel import Panel
from ssrd.io.wording.dates import months_of
from ssrd.io.wording.periods import is_less_than_yearly
from ssrd.io.wording.vocabulary import AVERAGES, DATES
from ssrd.io.wording.words import fold, mentions
from ssrd.model.arrays import Floats, Ints
from ssrd.model.seasons import estimate_seasons, month_factors

WHOLE = 0.95  # of the days, so that a daily series may lack its holidays
SEASONAL_DAYS = 330
BUSY_MONTH = 30  # trips: a site with so many does not go two months without by chance


def keep_one_year(panel: Panel, wanted: int | None, stated_scale: float | None) -> float:
    """The latest twelve months, or the `wanted` year. Gives the factor that makes them yearly."""
    calendar, messages = panel.calendar, panel.messages
    if stated_scale is None:
        _warn_of_unit(panel)
    if calendar is None:
        if wanted:
            raise panel.file.table.missing("year")
        return stated_scale or 1.0
    # Zeros at the end are a form that is not yet filled in.
    sums = np.bincount(panel.entries.other, panel.entries.amount, len(calendar.periods))
    if sums.any() and not sums[-1] and not panel.shape.is_log:
        panel.keep_periods(np.cumsum(sums[::-1])[::-1] > 0, "not yet reported")
        return keep_one_year(panel, wanted, stated_scale)
    kept = calendar.latest_year() if wanted is None else calendar.years == wanted
    if not kept.any():
        raise messages.error(
            f"input.od_year={wanted} is none of its years: "
            f"{listed(np.unique(calendar.years).tolist(), 40)}."
        )
    if wanted is None and not kept.all():  # of the regions' file, the rest is their history
        say = messages.note if messages.mapping.file == "regions" else messages.warn
        say(
            f"covers {calendar}. Took its latest twelve months; input.od_year chooses a "
            "calendar year."
        )
    before, sites = panel.present, panel.entries.site
    gone = np.setdiff1d(before, sites[kept[panel.entries.other]])
    if names := [panel.sites[site] for site in gone]:
        messages.warn(f"has nothing for {listed(names)} in the year that was taken.")
        panel.leave_out(np.isin(sites, gone), "with figures in other years only", names=names)
    panel.keep_periods(kept, "in other years")
    _warn_of_part_time_sites(panel, calendar.only(kept))
    return stated_scale or _scale(panel, calendar.only(kept))


def _warn_of_unit(panel: Panel) -> None:
    table, shape, cure = panel.file.table, panel.shape, "input.od_scale multiplies them."
    header = table.headers[shape.amounts[0]] if len(shape.amounts) == 1 else ""
    is_by_day = panel.calendar is not None and panel.calendar.unit == "day"
    is_a_rate = (mentions(header, AVERAGES | {"avg", "weekday"}) and not is_by_day) or (
        shape.is_yearly and is_less_than_yearly(header)
    )
    timed = [
        c for c in table.columns if DATES.intersection(fold(table.headers[c]).split()) - {"time"}
    ]
    if is_a_rate:
        panel.messages.warn(
            f"figures count as whole sums, which column {table.title(shape.amounts[0])} may not "
            f"be. {cure}"
        )
    elif shape.is_yearly and timed and not (table.is_set("time") or table.is_set("year")):
        panel.messages.warn(
            f"its trips count as one whole year, whatever column {table.title(timed[0])} says. If "
            f"they are not, {cure}"
        )
    elif panel.calendar is None and (shape.is_log or not shape.is_yearly):
        panel.messages.warn(f"has no times, so its trips count as one year. {cure}")


def _scale(panel: Panel, calendar: CoveredPeriods) -> float:
    seasons, messages, factor = panel.file.settings.seasons, panel.messages, calendar.to_a_year
    is_long_enough = calendar.days.sum() >= SEASONAL_DAYS and not calendar.missing_days
    if calendar.days.sum() >= YEAR - 1 or (is_long_enough and seasons is None):
        return factor
    if seasons is None:
        messages.mapping.lacks_seasons = True
        messages.warn(
            f"covers {calendar}, so its figures are multiplied by {factor:.4g} to make a year. If "
            "that is not a usual period, or it is a sample, set input.od_scale."
        )
        return factor
    days = np.concatenate(
        [np.datetime64(each.start) + np.arange(each.days) for each in calendar.periods]
    )
    month = days.astype("datetime64[M]")
    lengths = ((month + 1).astype(days.dtype) - month.astype(days.dtype)).astype(int)
    if not (share := (month_factors(seasons)[month.astype(int) % 12] / lengths).sum() / 12):
        raise messages.error(f"covers {calendar}, but by `seasons` those days have no demand.")
    messages.warn(
        f"covers {calendar}, which by the seasons hold {share:.1%} of a year. So its figures are "
        f"multiplied by {1 / share:.4g}. If it is a sample, set input.od_scale."
    )
    return float(1 / share)


def _months(calendar: CoveredPeriods) -> Ints:
    return np.array([12 * middle.year + middle.month - 1 for middle in calendar.middles])


def _warn_of_part_time_sites(panel: Panel, calendar: CoveredPeriods) -> None:
    """A site that opened, closed or went unreported within the year is not scaled up."""
    months, places = np.unique(_months(calendar), return_inverse=True)
    sums, spans = panel.sums(np.arange(len(panel.sites)), len(panel.sites), places), []
    is_reported = np.nansum(sums, axis=0) > 0
    for site in panel.present[~(sums[panel.present][:, is_reported] > 0).all(axis=1)]:
        own = sums[site, is_reported]
        if not len(busy := np.flatnonzero(own > 0)):
            continue
        is_short = max(busy[0], len(own) - 1 - busy[-1]) > 1 and own[busy].mean() >= BUSY_MONTH
        if is_short or np.isnan(own).any():
            first, last = (f"{m // 12}-{m % 12 + 1:02}" for m in months[is_reported][busy[[0, -1]]])
            gaps = ", with gaps" * bool(len(busy) <= busy[-1] - busy[0])
            spans.append(panel.sites[site] + f" ({first} to {last}{gaps})" * bool(months[0] > 1200))
    if spans:
        panel.messages.warn(
            f"has figures for only a part of its period from {listed(spans)}. If they were not "
            "served throughout, their yearly demand is too low."
        )


def whole_years(panel: Panel, rows: Ints, size: int) -> tuple[Ints, Floats]:
    """The years, and (size, years) demand, with NaN where a row lacks a part of the year."""
    calendar, entries, shape = panel.calendar, panel.entries, panel.shape
    assert calendar is not None
    years, columns = np.unique(calendar.years, return_inverse=True)
    covered = np.bincount(columns, calendar.days)
    has_number = np.zeros((size, len(columns)), bool)
    has_number[rows[entries.site], entries.other] = True
    days = np.add.reduceat(
        has_number * calendar.days, np.searchsorted(columns, range(len(years))), axis=1
    )
    if shape.is_log or shape.has_two_ends:  # which have no row where nothing happened
        days = (days > 0) * covered
    # A service that rests each winter has a shorter year.
    lengths = days[days > 0].astype(int)
    usual = (
        YEAR if shape.is_log else min(max(np.bincount(lengths).argmax(), np.median(lengths)), YEAR)
    )
    evened = np.where((covered >= WHOLE * YEAR) & (covered != YEAR + 1), YEAR / covered, 1)
    return years, np.where(days >= WHOLE * usual, panel.sums(rows, size, columns) * evened, np.nan)


def note_seasons(panel: Panel) -> None:
    """Where there are two years of months, or of shorter periods."""
    calendar, size = panel.calendar, len(panel.sites)
    if calendar is None or calendar.days.sum() < 2 * YEAR - 7:
        return
    spans, columns = calendar.times(), np.arange(len(calendar.periods))
    if calendar.unit == "day":  # Summed to months first, to be quick.
        months, columns, days = np.unique(
            _months(calendar), return_inverse=True, return_counts=True
        )
        is_whole = days >= [
            WHOLE * months_of(m // 12, m % 12 + 1, m % 12 + 1).days for m in months.tolist()
        ]
        spans = (months[:, None] + np.where(is_whole[:, None], [0, 1], [0, 12])) / 12
    sums = panel.sums(np.arange(size), size, columns)
    if panel.messages.mapping.file in ("regions", "od"):  # which also sum a silent month as none
        sums = np.nan_to_num(sums)
    sites, columns = np.nonzero(~np.isnan(sums))
    panel.messages.mapping.seasons = estimate_seasons(sites, spans[columns], sums[sites, columns])
