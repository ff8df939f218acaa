"""Names on a map, placed so that none covers another, or seems to be another region's."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

FONT_SIZE = 13
LINE = 14
LETTER = 0.62  # of the font's size: a generous mean width, since the reader's font is unknown
LINE_LETTERS, MOST_LINES = 13, 2
GAPS = (1, 8, 16, 26, 38, 52, 68, 86, 106, 128, 152)
FIT = 0.55  # the share of a name's width for which its outline must have room
ANGLES = (90, 270, 0, 180, 45, 135, 225, 315, 20, 160, 200, 340)
LONG_PREFIX = 12

Box = tuple[float, float, float, float]  # left, top, right, bottom
Line = tuple[float, float, float, float]  # x and y of each end


class Spot(NamedTuple):
    name: str
    x: float
    y: float
    radius: float  # of a disc
    clearance: float  # within an outline


@dataclass(frozen=True)
class Label:
    lines: list[str]
    box: Box
    leader: Line | None  # from the region, if the label stands apart

    @property
    def x(self) -> float:
        return round((self.box[0] + self.box[2]) / 2, 1)

    @property
    def y(self) -> float:
        """Of the first line's middle."""
        return round((self.box[1] + self.box[3] - LINE * (len(self.lines) - 1)) / 2, 1)


def short_names(names: Sequence[str]) -> list[str]:
    """Without a long start that all share, as in `Community District 4`."""
    starts = (names[0][: space.end()] for space in re.finditer(" ", names[0]))
    shared = max(
        (s for s in starts if all(name.startswith(s) for name in names)), key=len, default=""
    )
    is_long = len(names) > 1 and len(shared) >= LONG_PREFIX
    return [name.removeprefix(shared) if is_long else name for name in names]


def place_labels(
    spots: list[Spot], urgent: int, most: int, width: float, height: float
) -> list[Label]:
    """The first `most` names take free places, the nearest first. Any without one is left out.

    The first `urgent` choose before the rest.
    """
    marks = [_around(each.x, each.y, *[each.radius + each.clearance + 1] * 2) for each in spots]
    named, labels = list(enumerate(spots[:most])), dict[int, Label]()
    for gap, (own, spot) in [*product(GAPS, named[:urgent]), *product(GAPS, named[urgent:])]:
        if own in labels:
            continue
        others = marks[:own] + marks[own + 1 :]
        # Among outlines, or in a crowd, a leader has to cross other regions.
        centre = _around(spot.x, spot.y, 1, 1)
        is_sparse = spot.radius and len(spots) <= most
        uncrossed = [mark for mark in others if is_sparse and not _overlap(mark, centre)]
        for label in _tries(spot, gap, others):
            left, top, right, bottom = label.box
            if min(left, top, width - right, height - bottom) >= 0 and not (
                any(_clash(label, other) for other in labels.values())
                or any(_crosses(label.leader, mark) for mark in uncrossed)
            ):
                labels[own] = label
                break
    return list(labels.values())


def _tries(spot: Spot, gap: int, others: list[Box]) -> Iterator[Label]:
    """The places at this gap from a region that cover no other."""
    lines = textwrap.wrap(spot.name, LINE_LETTERS, max_lines=MOST_LINES, placeholder="…")
    lines = lines or [spot.name]
    half_width, half_height = max(map(_width, lines)) / 2 + 1, LINE * len(lines) / 2 + 2
    if gap == GAPS[0] and not spot.radius:
        if spot.clearance >= FIT * half_width:
            yield Label(lines, _around(spot.x, spot.y, half_width, half_height), None)
        return
    for angle in ANGLES:
        across, down = math.cos(math.radians(angle)), math.sin(math.radians(angle))
        x = spot.x + across * (spot.radius + gap) + round(across) * half_width
        y = spot.y + down * (spot.radius + gap) + round(down) * half_height
        box, near = (_around(x, y, half_width + room, half_height + room) for room in (0, 6))
        if any(_overlap(box, other) for other in others):
            continue
        is_clear = gap == GAPS[0] and not any(_overlap(near, other) for other in others)
        edge = min(max(spot.x, box[0]), box[2]), min(max(spot.y, box[1]), box[3])
        leader = (spot.x, spot.y, round(edge[0], 1), round(edge[1], 1))
        yield Label(lines, box, None if is_clear else leader)


def _clash(one: Label, other: Label) -> bool:
    return (
        _overlap(one.box, other.box)
        or _crosses(one.leader, other.box)
        or _crosses(other.leader, one.box)
    )


def _crosses(leader: Line | None, box: Box) -> bool:
    if leader is None:
        return False
    x, y, end_x, end_y = leader
    shares = (step / 20 for step in range(1, 20))
    return any(
        box[0] < x + share * (end_x - x) < box[2] and box[1] < y + share * (end_y - y) < box[3]
        for share in shares
    )


def _around(x: float, y: float, half_width: float, half_height: float) -> Box:
    return x - half_width, y - half_height, x + half_width, y + half_height


def _width(text: str) -> float:
    def share(letter: str) -> float:
        if unicodedata.east_asian_width(letter) in "WF" or letter in "MWmw…@":
            return 1.0
        return 0.78 if letter.isupper() else 0.36 if letter in "iljt .,'-" else LETTER

    return FONT_SIZE * sum(map(share, text))


def _overlap(one: Box, other: Box) -> bool:
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]
