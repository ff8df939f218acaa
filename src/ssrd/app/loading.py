"""From the user's files and settings to a problem."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ssrd.app.studies.study import GENERATED
from ssrd.engines import pose_problem
from ssrd.errors import InputError
from ssrd.io import read_city
from ssrd.model.city import City
from ssrd.model.generated import generate_city
from ssrd.model.problem import Problem
from ssrd.settings import Settings

if TYPE_CHECKING:
    from pandas import DataFrame

    Source = DataFrame | str | Path | None


def load_problem(
    regions: "City | Source",
    od: "Source",
    history: "Source",
    settings: Settings,
    *,
    frames: Mapping[str, "Source"] = {},
    to_plan: bool = True,
) -> Problem:
    return pose_problem(
        load_city(regions, od, history, settings, **frames), settings, to_plan=to_plan
    )


def as_scenario(problem: Problem, name: str | None) -> Problem:
    """For a page or a workbook, which would else pass for the study's own plan."""
    if name is None:
        return problem
    source = f"{problem.city.source}, scenario “{name}”"
    return replace(problem, city=replace(problem.city, source=source))


def load_city(
    regions: "City | Source",
    od: "Source",
    history: "Source",
    settings: Settings,
    outlines: "Source" = None,
    overlaps: "Source" = None,
) -> City:
    generated = isinstance(regions, str) and GENERATED.fullmatch(regions)
    if generated and not Path(generated[0]).exists():
        regions = generate_city(int(generated[1]), seed=int(generated[2]))
    if not isinstance(regions, City):
        return read_city(regions, od, history, settings, outlines, overlaps)
    files = od, history, outlines, overlaps, settings.input.outlines, settings.input.overlaps
    if any(each is not None for each in files):
        raise InputError(
            "An OD, history, outlines or overlaps file goes with a file, a frame or a scenario."
        )
    return regions
