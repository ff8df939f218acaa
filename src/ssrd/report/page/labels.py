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
GAPS = (1, 8, 16, 26, 38, 52, 68)
ANGLES = (90, 270, 0, 180, 45, 135, 225, 315)
LONG_PREFIX = 12

Box = tuple[float, float, float, float]  # left, top, right, bottom


class Spot(NamedTuple):
    name: str
    x: float
    y: float
    radius: float  # of a disc
    clearance: float  # within an outline


@dataclass(frozen=True)
class Label:
    lines: list[str]
    x: float
    y: float  # of the first line's middle
    leader: tuple[float, float, float, float] | None  # from the region, if the label stands apart


def short_names(names: Sequence[str]) -> list[str]:
    """Without a long start that all share, as in `Community District 4`."""
    starts = (names[0][: space.end()] for space in re.finditer(" ", names[0]))
    shared = max(
        (s for s in starts if all(name.startswith(s) for name in names)), key=len, default=""
    )
    is_long = len(names) > 1 and len(shared) >= LONG_PREFIX
    return [name.removeprefix(shared) if is_long else name for name in names]


def place_labels(spots: list[Spot], most: int, width: float, height: float) -> list[Label]:
    """The first `most` names each take the nearest free place, or else are left out."""
    taken: list[Box] = []
    marks = [_around(each.x, each.y, each.radius + 1, each.radius + 1) for each in spots]
    labels = []
    for own, spot in enumerate(spots[:most]):
        lines = textwrap.wrap(spot.name, LINE_LETTERS, max_lines=MOST_LINES, placeholder="…")
        lines = lines or [spot.name]
        half_width, half_height = max(map(_width, lines)) / 2 + 1, LINE * len(lines) / 2 + 2
        others = marks[:own] + marks[own + 1 :]
        # In a crowd, a name may cover others' regions, and then needs its leader.
        tries = product(
            (others, []) if len(spots) > 2 * most else (others,),
            _places(spot, half_width, half_height),
        )
        for avoided, (x, y, is_adjacent) in tries:
            box = _around(x, y, half_width, half_height)
            is_inside = box[0] >= 0 and box[1] >= 0 and box[2] <= width and box[3] <= height
            if not is_inside or any(_overlap(box, other) for other in (*taken, *avoided)):
                continue
            near = _around(x, y, half_width + 6, half_height + 6)
            is_clear = is_adjacent and not (spot.radius and any(_overlap(near, o) for o in others))
            edge = min(max(spot.x, box[0]), box[2]), min(max(spot.y, box[1]), box[3])
            leader = None if is_clear else (spot.x, spot.y, round(edge[0], 1), round(edge[1], 1))
            labels.append(
                Label(lines, round(x, 1), round(y - LINE * (len(lines) - 1) / 2, 1), leader)
            )
            taken.append(box)
            break
    return labels


def _places(
    spot: Spot, half_width: float, half_height: float
) -> Iterator[tuple[float, float, bool]]:
    """Centres for a label, and whether each is on its region or touches its disc."""
    if not spot.radius and spot.clearance >= 0.3 * half_width:
        yield spot.x, spot.y, True
    for gap, angle in product(GAPS if spot.radius else GAPS[1:], ANGLES):
        across, down = math.cos(math.radians(angle)), math.sin(math.radians(angle))
        x = spot.x + across * (spot.radius + gap) + round(across) * half_width
        y = spot.y + down * (spot.radius + gap) + round(down) * half_height
        yield x, y, gap == GAPS[0]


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
