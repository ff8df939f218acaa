"""From the user's files and settings to a problem."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ssrd.app.studies.study import GENERATED
from ssrd.engines import pose_problem
from ssrd.errors import InputError
from ssrd.io import read_city, source_files
from ssrd.model.city import City
from ssrd.model.generated import generate_city
from ssrd.model.origins import Origin, origins_of
from ssrd.model.problem import Problem
from ssrd.settings import Settings
from ssrd.settings.mapping import FILES

if TYPE_CHECKING:
    from pandas import DataFrame

    Source = DataFrame | str | Path | None


def load_problem(
    regions: "City | Source",
    od: "Source",
    history: "Source",
    settings: Settings,
    study: Path | None = None,
    *,
    frames: Mapping[str, "Source"] = {},
    to_plan: bool = True,
) -> Problem:
    return pose_problem(
        load_city(regions, od, history, settings, study, **frames), settings, to_plan=to_plan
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
    study: Path | None = None,
    outlines: "Source" = None,
    overlaps: "Source" = None,
) -> City:
    outlines = settings.input.outlines if outlines is None else outlines
    overlaps = settings.input.overlaps if overlaps is None else overlaps
    city = _city(regions, od, history, settings, outlines, overlaps)
    sources = zip(("study", *FILES), (study, regions, od, history, outlines, overlaps), strict=True)
    origins = tuple(each for role, source in sources for each in read_from(role, source))
    return replace(city, origins=origins) if origins else city


def read_from(role: str, source: object) -> tuple[Origin, ...]:
    """None for a frame, or for a bundled city."""
    return origins_of(role, source_files(str(source))) if isinstance(source, str | Path) else ()


def _city(
    regions: "City | Source",
    od: "Source",
    history: "Source",
    settings: Settings,
    outlines: "Source",
    overlaps: "Source",
) -> City:
    generated = isinstance(regions, str) and GENERATED.fullmatch(regions)
    if generated and not Path(generated[0]).exists():
        regions = generate_city(int(generated[1]), seed=int(generated[2]))
    if not isinstance(regions, City):
        return read_city(regions, od, history, settings, outlines, overlaps)
    if any(each is not None for each in (od, history, outlines, overlaps)):
        raise InputError(
            "An OD, history, outlines or overlaps file goes with a file, a frame or a scenario."
        )
    return regions
