"""How a verdict follows from the results."""

from dataclasses import dataclass

import pandas as pd

Evidence = dict[str, pd.DataFrame]
"""The frames that the claims are judged on."""

NEGLIGIBLE = 0.01
"""Percent of the value. A smaller change is no change."""


@dataclass(frozen=True)
class Check:
    test: str
    passed: bool
    ours: str


@dataclass(frozen=True)
class Claim:
    statement: str
    paper: str
    checks: list[Check]
    reason: str  # shown unless the claim holds: why, and whether our reading could be the cause

    @property
    def verdict(self) -> str:
        passed = [check.passed for check in self.checks]
        return "holds" if all(passed) else "holds in part" if any(passed) else "does not hold"


def everywhere(test: str, cases: "pd.Series[bool]", figures: str = "") -> Check:
    """Passes if there are cases, and all are true."""
    tally = f"{cases.sum()} of {len(cases)}"
    return Check(
        test, bool(len(cases) and cases.all()), f"{tally}; {figures}" if figures else tally
    )
