"""What the view of the regions needs: the table, its marks, and the demand that the plan uses."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ssrd.app.workbench.attempt import Attempt
from ssrd.app.workbench.drafts.draft import StudyDraft
from ssrd.app.workbench.numbers import shown_number
from ssrd.app.workbench.reader import whole_city
from ssrd.app.workbench.table.cells import EDITABLE_COLUMNS, CellsError, RegionTable, Row
from ssrd.app.workbench.table.editing import typed_table
from ssrd.app.workbench.table.from_city import table_of
from ssrd.errors import InputError
from ssrd.model.problem import Problem
from ssrd.report.stories import forecast_story
from ssrd.settings.mapping import POSITION_COLUMNS

MOST_ROWS = 1000
_TOO_LONG = f"This table holds up to {MOST_ROWS:,} regions. Edit your own file; the plan follows."
# With any of these, the plan's demand may not be the table's.
_MOVING_DEMAND = (
    "od",
    "change.demand",
    "change.forecasts",
    "input.keep",
    "input.busiest",
    "observed",
)
_OURS = (*POSITION_COLUMNS, "second_doubt", "lat")  # a review writes them; lat comes with lon


def table_on_show(draft: StudyDraft, attempt: Attempt) -> RegionTable | None:
    """None while the regions cannot be read."""
    table = typed_table(draft.case)
    if table is None and attempt.city is not None:
        return table_of(whole_city(draft.case), draft.case)
    return table


def regions_context(draft: StudyDraft, attempt: Attempt) -> dict[str, Any]:
    try:
        table = table_on_show(draft, attempt)
    except InputError as fault:
        return {"table": None, "table_fault": str(fault)}
    if table is None or len(table.rows) > MOST_ROWS:
        return {"table": None, "table_fault": _TOO_LONG if table else ""}
    error, problem = attempt.error, attempt.problem
    forecast = attempt.city.forecast if attempt.city else None
    return {
        "table": table,
        "rows": [*table.rows, Row(table.spare_key, "", {})],
        "faults": error.faults if isinstance(error, CellsError) else table.faults,
        "addable": [each for each in EDITABLE_COLUMNS if each not in (*table.columns, *_OURS)],
        "apart": _scenarios_apart(draft, table),
        "forecast": forecast,
        "forecasts": forecast_story.by_name(forecast) if forecast else {},
        "used_after": _used_after(draft, table),
        "used": {} if problem is None else _demand_used(draft, problem, table),
    }


def _scenarios_apart(draft: StudyDraft, table: RegionTable) -> list[str]:
    """Those whose regions do not follow this table."""
    apart = []
    for name, own in draft.study.scenarios.items():
        with suppress(InputError):
            theirs = typed_table(draft.study.case(name)) if "regions" in own else table
            apart += [name] if theirs is None or theirs.stem != table.stem else []
    return apart


def _used_after(draft: StudyDraft, table: RegionTable) -> str | None:
    """The column beside which the plan's demand stands, where that may not be the table's."""
    if "demand" not in table.columns:
        return "name"
    return "demand" if any(map(draft.case.choices.get, _MOVING_DEMAND)) else None


def _demand_used(
    draft: StudyDraft, problem: Problem, table: RegionTable
) -> dict[str, tuple[str, str]]:
    """By name, the yearly demand and whence it comes."""
    city, trips = problem.city, Path(draft.case.choices.get("od") or problem.city.source).name
    own = np.full(problem.size, np.nan) if city.demand is None else city.demand
    in_file = np.full(problem.size, np.nan) if city.od is None else city.od.sum(axis=1)
    used = {row.name: ("", "not in the plan") for row in table.filled}
    for row, (name, demand) in enumerate(zip(problem.names, problem.demand, strict=True)):
        if np.isclose(demand, in_file[row]):
            whence = f"from {trips}"
        elif np.isclose(demand, own[row]):
            whence = "our forecast" if city.has_our_demand[row] else "from this table"
        elif city.od is None and city.demand is None:
            whence = "from its population"
        else:
            whence = f"from {'this table' if city.od is None else trips}, and your assumptions"
        used[name] = shown_number(round(demand)), whence
    return used
