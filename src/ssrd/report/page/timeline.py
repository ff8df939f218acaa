"""Regions against years, with the chance that each is open."""

from dataclasses import dataclass

import numpy as np

from ssrd.model.problem import Problem
from ssrd.report.page.phases import phases_of
from ssrd.report.text import date_label
from ssrd.results.cases import Case

MOST_DATES = 7


@dataclass(frozen=True)
class Track:
    title: str
    row: int | None  # None for a group of regions
    chances: list[float]  # of a group, the share that is expected to be open


@dataclass(frozen=True)
class Timeline:
    dates: dict[int, str]
    tracks: list[Track]
    has_lead_times: bool

    @property
    def is_whole(self) -> bool:
        return all(track.row is not None for track in self.tracks)


def timeline(case: Case, most_tracks: int) -> Timeline:
    """Where not every region has room, a phase becomes one track. The earliest stay apart."""
    dates, phases = _dates(case.problem), phases_of(case)
    chances = np.array([each.open_probability for each in case.regions])[:, dates]
    tracks, room = [], most_tracks - len(phases)
    for phase in phases:
        if len(phase.rows) - 1 <= room or len(phase.rows) == 1:
            room -= len(phase.rows) - 1
            tracks += [
                Track(case.problem.names[row], row, chances[row].tolist()) for row in phase.rows
            ]
        else:
            title = f"{len(phase.rows)} regions: {phase.title[0].lower()}{phase.title[1:]}"
            tracks.append(Track(title, None, chances[phase.rows].mean(axis=0).tolist()))
    labels = {date: date_label(case.problem, date).capitalize() for date in dates}
    return Timeline(labels, tracks, case.problem.has_lead_times)


def _dates(problem: Problem) -> list[int]:
    """Every date if there is room, or else whole years."""
    horizon, steps = problem.settings.horizon, problem.settings.steps_per_year
    every = -(-horizon // (MOST_DATES - 1))
    every = -(-every // steps) * steps if every > 1 and horizon >= 2 * steps else every
    return sorted({*range(0, horizon, every), horizon})
