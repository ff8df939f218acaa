"""Names on a map, placed so that none covers another."""

import math
import textwrap
import unicodedata
from dataclasses import dataclass
from itertools import product

FONT_SIZE = 13
LINE = 15
LETTER = 0.64  # of the font's size: a generous mean width, since the reader's font is unknown
LINE_LETTERS, MOST_LINES = 12, 3
DISTANCES = range(6, 100, 6)
ANGLES = (90, 270, 0, 180, 45, 135, 225, 315)

Box = tuple[float, float, float, float]  # left, top, right, bottom


@dataclass(frozen=True)
class Label:
    lines: list[str]
    x: float
    y: float  # of the first line's middle
    leader: tuple[float, float, float, float] | None  # to the region, if the label stands apart


def place_labels(
    points: list[tuple[str, float, float, float]], width: float, height: float
) -> list[Label]:
    """Each name takes the free place nearest to its x, y and radius, or else is left out."""
    taken: list[Box] = []
    marks = [(x - r - 2, y - r - 2, x + r + 2, y + r + 2) for _, x, y, r in points]
    labels = []
    for own, (name, x, y, radius) in enumerate(points):
        lines = textwrap.wrap(name, LINE_LETTERS, max_lines=MOST_LINES, placeholder="…") or [name]
        half_width, half_height = max(map(_width, lines)) / 2 + 2, LINE * len(lines) / 2 + 2
        others = marks if radius else marks[:own] + marks[own + 1 :]  # a disc stays in view
        for distance, angle in [(0, 0), *product(DISTANCES, ANGLES)]:
            across, down = math.cos(math.radians(angle)), math.sin(math.radians(angle))
            at_x = min(max(x + distance * across * 1.5, half_width), width - half_width)
            at_y = min(max(y + distance * down, half_height), height - half_height)
            box = at_x - half_width, at_y - half_height, at_x + half_width, at_y + half_height
            if not any(_overlap(box, other) for other in (*taken, *others)):
                edge = min(max(x, box[0]), box[2]), min(max(y, box[1]), box[3])
                leader = None if edge == (x, y) else (x, y, round(edge[0], 1), round(edge[1], 1))
                first = at_y - LINE * (len(lines) - 1) / 2
                labels.append(Label(lines, round(at_x, 1), round(first, 1), leader))
                taken.append(box)
                break
    return labels


def _width(text: str) -> float:
    def share(letter: str) -> float:
        if unicodedata.east_asian_width(letter) in "WF" or letter in "MWmw…@":
            return 1.0
        return 0.78 if letter.isupper() else 0.36 if letter in "iljt .,'-" else LETTER

    return FONT_SIZE * sum(map(share, text))


def _overlap(one: Box, other: Box) -> bool:
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]
