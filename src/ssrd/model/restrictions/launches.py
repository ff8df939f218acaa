"""The setting `constraints.launch`, by which the user fixes a region's launch or forbids it."""

import re

from ssrd.errors import InputError
from ssrd.model.city import City
from ssrd.model.names import RegionNames, fold_case
from ssrd.model.restrictions.dates import step_of
from ssrd.settings import Settings

LAUNCH = "constraints.launch"
NOW, NEVER, FREE = "now", "never", "free"  # the last takes back an earlier clause
_DATE = re.compile(rf"{NOW}|{NEVER}|{FREE}|\d{{1,4}}|year \d\d?", re.ASCII)


def launch_clauses(names: RegionNames, text: str | None) -> list[tuple[str, str]]:
    """Each one's regions and its date, as they are written."""
    clauses = []
    for clause in names.clauses(text):
        regions, _, date = (part.strip() for part in clause.rpartition(":"))
        if not (regions and _DATE.fullmatch(date.casefold())):
            raise InputError(
                f'{LAUNCH} takes "region:date; ...", not {clause!r}. A date is {NOW}, {NEVER}, a '
                "year such as 2029, `year 2` for two years from today, or a step."
            )
        clauses.append((regions, date.casefold()))
    return clauses


def launch_dates(names: RegionNames, text: str | None) -> dict[int, str]:
    """By row. The last clause on a region wins."""
    clauses = launch_clauses(names, text)
    freed = {fold_case(regions) for regions, date in dict(clauses).items() if date == FREE}
    dates: dict[int, str] = {}
    for regions, date in clauses:
        try:
            rows = names.rows(regions, LAUNCH)
        except InputError:  # a scenario may lack a region that the study has fixed
            each = [regions] if fold_case(regions) in freed else regions.split("+")
            rows = [names.row(one, LAUNCH) for one in each if fold_case(one.strip()) not in freed]
        dates |= dict.fromkeys(rows, date)
    return {row: date for row, date in dates.items() if date != FREE}


def launch_step(date: str, settings: Settings, what: str) -> int | None:
    """None is never."""
    if date in (NOW, NEVER):
        return 0 if date == NOW else None
    if date.startswith("year "):
        return int(date.removeprefix("year ")) * settings.steps_per_year
    return step_of(float(date), settings, what)


def fixed_launches(city: City, settings: Settings) -> dict[int, int | None]:
    """By row, the step of the launch."""
    dates = launch_dates(RegionNames(city), settings.constraints.launch)
    return {
        row: launch_step(date, settings, f"The launch of {city.names[row]}")
        for row, date in dates.items()
    }
