"""The geometry of a review's charts. Positions are percentages of the width."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ssrd.report.stories.review_story import bridge_steps, performance, sites_shown, verdict
from ssrd.results.review import Review


class Bar(NamedTuple):
    name: str
    text: str
    left: float
    width: float
    kind: str  # total, gain or loss


class Range(NamedTuple):
    name: str
    text: str
    left: float
    width: float
    actual: float
    is_inside: bool


def waterfall(review: Review) -> tuple[list[Bar], float]:
    """With the place of zero."""
    steps = bridge_steps(review)
    levels = np.cumsum([amount for _, amount, _ in steps[:-1]])
    spans = [(0.0, levels[0]), *pairwise(levels), (0.0, levels[-1])]
    low, high = min(0.0, levels.min()), max(0.0, levels.max())
    scale, bars = 100 / (high - low or 1), []
    for place, ((name, amount, text), span) in enumerate(zip(steps, spans, strict=True)):
        kind = "total" if place in (0, len(steps) - 1) else "gain" if amount > 0 else "loss"
        bars.append(Bar(name, text, scale * (min(span) - low), scale * abs(amount), kind))
    return bars, -scale * low


def ranges(review: Review) -> list[Range]:
    """On a logarithmic scale, with what was expected in the middle."""
    sites = [each for each in sites_shown(review) if each.actual]
    logs = [
        [
            math.log((amount or 0) / (each.expected or 0))
            for amount in (each.low, each.high, each.actual)
        ]
        for each in sites
    ]
    scale = 47 / max(np.abs(logs).max(initial=0), 0.05)
    return [
        Range(
            each.name,
            f"{performance(each) - 1:+z.0%}",
            50 + scale * low,
            scale * (high - low),
            50 + scale * actual,
            verdict(each) == "within",
        )
        for each, (low, high, actual) in zip(sites, logs, strict=True)
    ]
