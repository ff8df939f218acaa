"""How a verdict follows from the results under each reading."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

Evidence = dict[str, pd.DataFrame]
"""One reading's optima, by sweep; and `trained` and `learning_scores`, if agents ran under it."""

NEGLIGIBLE = 0.01
"""Percent of the value. A smaller change is no change."""

HOLDS, DEPENDS, FAILS = "holds under every reading", "depends on the reading", "fails under all"
CHOICES = {
    "always": "when demand jumps",
    "launch": "when demand jumps",
    "consecutive": "whether launches may wait",
    "regional": "what shares a shock",
    "hasty": "the myopias' timing",
    "strong": "the size of jumps",
    "printed": "the accounting",
    "once": "the accounting",
    "aligned": "the hyperparameters",
    "tuned": "the hyperparameters",
}
"""What each reading, or each variant of a test, changes."""


@dataclass(frozen=True)
class Check:
    test: str
    passed: bool
    ours: str
    variant: str = ""  # where the paper can be tested in two ways on the same runs
    changed: bool = False  # whether the test was set or changed after seeing results


@dataclass(frozen=True)
class Claim:
    statement: str
    paper: str
    test: Callable[[Evidence], list[Check]]  # no checks under a reading that lacks its runs


@dataclass(frozen=True)
class Judgement:
    claim: Claim
    checks: dict[str, list[Check]]  # by reading, with the default first

    def passes(self, reading: str) -> dict[str, list[bool]]:
        """By variant."""
        variants: dict[str, list[bool]] = {}
        for check in self.checks[reading]:
            variants.setdefault(check.variant, []).append(check.passed)
        return variants

    def cell(self, reading: str) -> str:
        """A tick if all tests pass, and else how many do."""
        cells = [
            "✓" if all(passed) else f"{sum(passed)}/{len(passed)}"
            for passed in self.passes(reading).values()
        ]
        return ", ".join(cells) or "·"

    @property
    def outcomes(self) -> dict[tuple[str, str], bool]:
        return {
            (reading, variant): all(passed)
            for reading in self.checks
            for variant, passed in self.passes(reading).items()
        }

    @property
    def verdict(self) -> str:
        held = self.outcomes.values()
        return HOLDS if all(held) else DEPENDS if any(held) else FAILS

    @property
    def deciding_choices(self) -> list[str]:
        """The choices that change the outcome when they alone are changed."""
        outcomes, default, choices = self.outcomes, next(iter(self.checks)), []
        for (reading, variant), held in outcomes.items():
            if any(held != other for (same, _), other in outcomes.items() if same == reading):
                choices.append(CHOICES[variant])
            if held != outcomes[default, variant]:
                choices.append(CHOICES.get(reading, reading))
        return list(dict.fromkeys(choices))

    @property
    def changed(self) -> bool:
        return any(check.changed for checks in self.checks.values() for check in checks)


def everywhere(
    test: str,
    cases: "pd.Series[bool]",
    figures: str = "",
    *,
    variant: str = "",
    changed: bool = False,
) -> Check:
    """Passes if there are cases, and all are true."""
    tally = f"{cases.sum()} of {len(cases)}"
    ours = f"{tally}; {figures}" if figures else tally
    return Check(test, bool(len(cases) and cases.all()), ours, variant, changed)
