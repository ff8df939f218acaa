"""When each region opens, as the few classes that the map and the timeline share."""

from dataclasses import dataclass

import numpy as np

from ssrd.report.page.charts import stage_paints
from ssrd.report.stories.region_story import ordered_regions
from ssrd.report.text import date_label
from ssrd.results.cases import BusinessCase, Case

# Sooner is darker, and what has no date is a pattern, so that both survive grey print.
NOW, LATER = "#0d2f5b", ("#2c6cb0", "#6aaad8", "#b4d7ee")
POSSIBLY, SERVED, CLOSING = "url(#possibly)", "url(#served)", "url(#closing)"
LEFT_OUT = "#fafafa"
LIKELY, POSSIBLE = 0.5, 0.1


@dataclass(frozen=True)
class Phase:
    title: str
    fill: str
    rows: list[int]


def phases_of(case: Case) -> list[Phase]:
    """In order of time; none is empty."""
    found = (_by_date if isinstance(case, BusinessCase) else _by_stage)(case)
    return [phase for phase in found if phase.rows]


def _by_date(case: Case) -> list[Phase]:
    """A region's date is the first at which it is more likely open than not."""
    regions = dict(ordered_regions(case))
    new = {
        row: np.array(each.open_probability)
        for row, each in regions.items()
        if not case.problem.committed[row]
    }
    dates = {
        row: int(np.argmax(each >= LIKELY)) for row, each in new.items() if each.max() >= LIKELY
    }
    later = sorted(set(dates.values()) - {0})
    phases = [Phase("Launch now", NOW, [row for row in dates if not dates[row]])]
    closing = [row for row, each in regions.items() if each.name in case.close_now]
    phases.append(Phase("Close now", CLOSING, closing))
    for group, fill in zip(np.array_split(later, len(LATER)), LATER, strict=True):
        if len(group):
            verb = "Likely by" if case.adaptive else "Launch by" if len(group) > 1 else "Launch in"
            rows = [row for row in dates if dates[row] in group]
            phases.append(Phase(f"{verb} {date_label(case.problem, int(group[-1]))}", fill, rows))
    undated = [row for row in new if row not in dates]
    return [
        *phases,
        Phase("Only if demand is high", POSSIBLY, [r for r in undated if new[r].max() >= POSSIBLE]),
        Phase("Unlikely, or left out", LEFT_OUT, [r for r in undated if new[r].max() < POSSIBLE]),
        Phase(
            "Open or signed" if case.problem.position.is_signed.any() else "Open today",
            SERVED,
            [row for row in regions if row not in (*new, *closing)],
        ),
    ]


def _by_stage(case: Case) -> list[Phase]:
    paints = stage_paints(len(case.sequence))
    stages = [
        Phase(
            f"Stage {stage}",
            paint.fill,
            [case.problem.names.index(name) for name in names if any(chances)],
        )
        for stage, (names, chances, paint) in enumerate(
            zip(case.sequence, case.launch_probability, paints, strict=True), start=1
        )
    ]
    placed = {row for stage in stages for row in stage.rows}
    return [
        *stages,
        Phase("Left out", LEFT_OUT, [row for row in case.problem.candidates if row not in placed]),
        Phase("Already served", SERVED, np.flatnonzero(case.problem.served).tolist()),
    ]
