"""`ssrd gaps`."""

import json
from dataclasses import asdict
from pathlib import Path

from ssrd.app.experiments.gap_table import CONFIDENCE, HEADER, cells, gap_table, read_jobs
from ssrd.report.console import Screen


def gaps(folders: list[Path], *, as_json: bool) -> None:
    methods, notes = gap_table(read_jobs(folders))
    if as_json:
        return print(json.dumps({"methods": list(map(asdict, methods)), "notes": notes}, indent=2))
    screen = Screen()
    screen.table(HEADER, list(map(cells, methods)), tuple(range(1, len(HEADER))))
    meaning = (
        f"A gap is the shortfall from the best known value. Each ± is a {CONFIDENCE:.0%} interval, "
        "and takes two seeds or two instances. Valuations and seconds are the median job's."
    )
    return screen.lines("", meaning, *notes)
