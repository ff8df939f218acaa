"""Towns whose exact values come from an independent implementation of docs/business.md.

Amounts are in thousands, and an OD matrix is listed row by row.
"""

from dataclasses import dataclass

import numpy as np

import ssrd
from tests.problems import parse

COMMON = parse(
    "preset=business horizon=5 years=10 discount_rate=0.1 flows_at=start drift=0.02 "
    "correlation=1 doubt.city=0 doubt.region=0 ramp_years=0 closable=false sees=everywhere"
)


@dataclass(frozen=True)
class Study:
    demand: str
    launch_cost: str
    running_cost: str
    settings: str
    od: str = ""

    def load(self, **changes):
        def amounts(text):
            return 1000 * np.array(text.split(), float)

        settings, size = COMMON | parse(self.settings), len(self.demand.split())
        names = tuple(f"D{row + 1}" for row in range(size))
        city = ssrd.City(
            names,
            demand=amounts(self.demand),
            launch_cost=amounts(self.launch_cost),
            running_cost=amounts(self.running_cost),
            od=amounts(self.od).reshape(size, size) if self.od else None,
            neighbours=("", *names[:-1]) if settings.get("contiguous") else None,  # in a line
        )
        return ssrd.load(city, **settings | changes)


# The study, the best policy's value, the best fixed plan's, the best action for today, and what
# the next best action loses.
OPTIMA = {
    "clearly pays": (
        Study(
            demand="49 74.9 82.1 42 50.4 105",
            launch_cost="264 599 384 476 222 214",
            running_cost="167 173 195 185 167 151",
            settings="k=2 margin=4 volatility=0.2",
        ),
        *(3180470, 2841032.5, "D3 D6", 65450),
    ),
    "better to wait": (
        Study(
            demand="57.6 106.3 53.3 52.6 64.5 56.1",
            launch_cost="414 423 562 313 289 579",
            running_cost="159 189 196 186 180 186",
            settings="k=2 margin=2.4 volatility=0.25",
        ),
        *(424270, 133032.15, "", 146110),
    ),
    "one pilot": (
        Study(
            demand="49 74.9 82.1 42 50.4 105",
            launch_cost="264 599 384 476 222 214",
            running_cost="167 173 195 185 167 151",
            settings="k=2 margin=2.3 volatility=0.12 doubt.city=0.5 closable=true costs.exit=30000",
        ),
        *(869080, 500991.31, "D6", 126750),
    ),
    "no fixed plan pays, a pilot does": (
        Study(
            demand="57.7 106.2 53.1 52.5 64.6 56.2",
            launch_cost="414 423 562 313 289 579",
            running_cost="159 189 196 186 180 186",
            od=(
                "23 7.2 8.8 8.4 3.5 6.8 7.7 42.5 11.2 11.5 14.4 18.9 3.7 6.2 21.3 6.8 8.2 6.9 2.8 "
                "14.2 5.6 21 5.3 3.6 7.8 12.8 7.1 3.7 25.8 7.4 2.8 15.8 3.3 5.9 5.9 22.5 "
            ),
            settings="k=2 margin=3.3 volatility=0.12 doubt.city=0.5 closable=true costs.exit=30000",
        ),
        *(835920, 0.0, "D5", 39760),
    ),
    "budget": (
        Study(
            demand="100.5 99.9 96.8 58.3 45.5 106.4",
            launch_cost="421 571 578 550 349 307",
            running_cost="187 174 156 180 187 187",
            od=(
                "40.2 6.2 18.6 11.8 4.7 19 9.6 39.9 22.5 9.1 8 10.8 16 11.8 38.7 9 8.2 13.1 9.6 "
                "11.7 3.7 23.3 5.2 4.8 4.7 7 7.9 4.1 18.2 3.6 20.2 12.9 8.4 13.9 8.5 42.5 "
            ),
            settings="k=6 flows_at=middle margin=4.5 volatility=0.2 doubt.city=0.3 budget=900000",
        ),
        *(4495180, 4353437.5, "D3 D6", 49950),
    ),
    "contiguous": (
        Study(
            demand="100.5 99.9 96.8 58.3 45.4 106.3",
            launch_cost="421 571 578 550 349 307",
            running_cost="187 174 156 180 187 187",
            settings=(
                "k=2 margin=3.2 volatility=0.2 doubt.city=0.3 closable=true costs.exit=30000 "
                "contiguous=true "
            ),
        ),
        *(2349790, 1674159.01, "D1 D2", 6170),
    ),
    "thirty separate regions": (
        Study(
            demand=(
                "94.7 82.4 89.7 46.2 84.2 108.7 69.6 47.9 107.1 87.3 53.8 87 109.5 54.7 99.8 88.9 "
                "55.5 52.9 106.8 63.8 70.9 85.9 70.8 40 58.2 73.1 93.3 82.4 70.1 53.4 "
            ),
            launch_cost=(
                "225 579 378 493 527 216 260 303 447 447 489 322 454 346 451 470 394 405 251 221 "
                "461 531 505 341 500 478 300 472 361 437 "
            ),
            running_cost=(
                "180 192 196 154 155 175 169 154 160 187 158 188 185 150 178 162 150 163 197 196 "
                "187 158 163 156 195 155 178 178 200 194 "
            ),
            settings=(
                "k=30 margin=2.6 volatility=0.15 correlation=0 doubt.region=0.4 closable=true "
                "costs.exit=30000 "
            ),
        ),
        *(4157550, 2774003.43, "D1 D6 D9 D13 D15 D19 D27", 14610),
    ),
    "a small region informs a large one": (
        Study(
            demand="60 150",
            launch_cost="150 900",
            running_cost="170 420",
            settings=(
                "k=1 margin=3.2 drift=0 volatility=0 correlation=0 doubt.city=0.5 doubt.region=0.3 "
            ),
        ),
        *(305240, 0.0, "D1", 305240),
    ),
}

# The study, a sequence, its dates, and its value.
FIXED = {
    "ramp and mid-year flows": (
        Study(
            demand="48.9 75.1 82.1 42 50.4 104.9",
            launch_cost="264 599 384 476 222 214",
            running_cost="167 173 195 185 167 151",
            od=(
                "19.6 3.6 9.8 3.8 3.5 8.6 7.9 30 6.9 7.5 8.2 14.6 9.8 11.8 32.8 4.3 8 15.4 3.3 "
                "6.6 4.7 16.8 5.6 5 5.2 6.3 5 6.6 20.1 7.2 13 11.4 26.4 6.5 5.6 42 "
            ),
            settings="k=3 flows_at=middle margin=4.5 volatility=0.2 ramp_years=1.5",
        ),
        *("D1+D3 > D2+D6 > D5", [0, 2, 5], 783957.22),
    ),
    "year-end flows": (
        Study(
            demand="57.6 106.3 53.3 52.6 64.5 56.1",
            launch_cost="414 423 562 313 289 579",
            running_cost="159 189 196 186 180 186",
            settings="k=2 years=8 flows_at=end margin=4 volatility=0.2",
        ),
        *("D1+D2 > D3 > D4", [0, 1, 3], 521365.14),
    ),
}
