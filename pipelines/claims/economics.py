"""Claims about good rollouts, and about what moves their value.

They are tested on the optimum, which TPPO seeks, so that no verdict turns on a training seed.
"""

from itertools import combinations

import numpy as np
import pandas as pd

from pipelines.claims.verdict import NEGLIGIBLE, Check, Evidence, everywhere
from pipelines.tables import co_launches, launch_dates, table7

STABLE = 0.8
NEARLY_ALL = 0.9
STRONG, WEAK = 0.5, 0.3
MYOPIAS = {"l": "Myopia-L", "h": "Myopia-H"}


def _rises(table: pd.DataFrame, column: str, along: str, within: list[str]) -> "pd.Series[bool]":
    """Per group, whether `column` rises at every step of `along`."""
    groups = table.sort_values(along).groupby(within)[column]
    return groups.apply(lambda values: len(values) > 1 and (np.diff(values) > 0).all()).astype(bool)


def _change(table: pd.DataFrame, column: str, along: str, within: list[str]) -> "pd.Series[float]":
    """Per group, `column` at the end of `along` less that at its start."""
    groups = table.sort_values(along).groupby(within)[column]
    return groups.last() - groups.first()


def stable_order(evidence: Evidence) -> list[Check]:
    best = pd.concat([evidence["table2"], evidence["table3"]])
    correlations = [
        pd.Series(first).corr(pd.Series(second), method="spearman")
        for _, runs in best.groupby("scenario")
        for first, second in combinations(runs["stages"], 2)
        if len(set(first)) > 1 and len(set(second)) > 1  # a single portfolio has no order
    ]
    stability = float(np.mean(correlations)) if correlations else np.nan
    roomy = best.loc[best["k"] > 2, "stages"]
    sizes = pd.Series([size for stages in roomy for size in np.unique_counts(stages).counts])

    def share(test: str, cases: "pd.Series[bool]", least: float) -> Check:
        return Check(test, cases.mean() > least, f"{cases.sum()} of {len(cases)}", changed=True)

    stable = f"orders at different k have a rank correlation of {STABLE} or more"
    return [
        Check(stable, stability >= STABLE, f"{stability:.2f}", changed=True),
        share("where k is above 2, most portfolios hold one region", sizes == 1, 0.5),
        share("and over nine in ten hold at most two", sizes <= 2, NEARLY_ALL),
    ]


def small_regions_first(evidence: Evidence) -> list[Check]:
    cities = [dates for _, dates in launch_dates(evidence["table4"]).groupby("scenario")]
    demand, density = (
        pd.Series([dates["date"].corr(dates[name]) for dates in cities])
        for name in ("demand", "density")
    )
    tests = (
        (
            f"in each instance, the date's correlation with demand is {STRONG} or more",
            demand,
            demand >= STRONG,
        ),
        (f"and that with density is within {WEAK} of zero", density, density.abs() < WEAK),
    )
    return [
        everywhere(test, cases, ", ".join(f"{each:z.2f}" for each in figures), changed=True)
        for test, figures, cases in tests
    ]


def peak_in_k(evidence: Evidence) -> list[Check]:
    best = evidence["table5"].groupby("k")["best"].mean()
    change = 100 * (best.get(6, np.nan) / best.reindex([4, 5]).max() - 1)
    test = "the mean over regimes is lower at k = 6 than at 4 or 5"
    return [Check(test, change < -NEGLIGIBLE, f"{change:+z.2f}%")]


def regimes_reward_k(evidence: Evidence) -> list[Check]:
    best = evidence["table5"].pivot_table("best", "regime", "k")
    gain = 100 * (best.iloc[:, -1] / best.iloc[:, 0] - 1)
    checks = []
    for place, name in enumerate(("drift", "volatility")):
        low, high = (gain[gain.index.str[place] == level].mean() for level in "LH")
        test = f"the gain from the least k to the most is larger at high {name} than at low"
        checks.append(Check(test, high - low > NEGLIGIBLE, f"{high:.2f}% against {low:.2f}%"))
    return checks


def beijing_pattern(evidence: Evidence) -> list[Check]:
    together = co_launches(evidence["table5"])
    dates = np.array(list(evidence["table5"]["dates"]), dtype=float).mean(axis=0)
    named = pd.Series(dates[[3, 4, 8]], index=[4, 5, 9], dtype=float)
    pair = together.to_numpy()[3, 4]
    years = f"years {', '.join(f'{date:.1f}' for date in named)} against {dates.mean():.1f}"
    most = "no pair shares a portfolio more often than 4 and 5"
    return [
        everywhere(
            "each launches later than the mean region", named > dates.mean(), years, changed=True
        ),
        Check(most, pair >= together.max().max(), f"{pair:.0%} of the optima", changed=True),
    ]


def spillover(evidence: Evidence) -> list[Check]:
    table, case = evidence["table6"], ["family", "exponent"]
    kinds = table.pivot_table("best", ["family", "strength"], "exponent").reindex(
        columns=[0.0, 1.0]
    )
    checks = [
        everywhere("the value rises with strength", _rises(table, "best", "strength", case)),
        everywhere("it is higher under growing spillover", kinds[1.0] > kinds[0.0]),
    ]
    for side, name in MYOPIAS.items():
        widens = _change(table, f"lead_{side}", "strength", case) > NEGLIGIBLE
        test, tally = f"its lead on {name} widens in most cases", f"{widens.sum()} of {len(widens)}"
        checks += [
            everywhere(
                f"it beats {name} in every row", table[f"lead_{side}"] > NEGLIGIBLE, changed=True
            ),
            Check(test, widens.mean() > 0.5, tally, changed=True),
        ]
    return checks


def staging(evidence: Evidence) -> list[Check]:
    table, checks = table7(evidence["table7_unlimited"], evidence["table7"]), []
    for variant, suffix in (("printed", ""), ("once", "_once")):
        for setting, rival in (("unlimited", "all-in"), ("limited", "both myopias")):
            for metric, name in (("npv", "E[NPV]"), ("profitability", "profitability")):
                rows = table[table["setting"] == setting]
                scores = rows.pivot_table(metric + suffix, "scenario", "strategy")
                leads = 100 * (scores["Optimum"] / scores.drop(columns="Optimum").max(axis=1) - 1)
                test, figures = (
                    f"it beats {rival} on {name}",
                    ", ".join(f"{lead:+z.0f}%" for lead in leads),
                )
                checks.append(
                    everywhere(
                        test,
                        leads > NEGLIGIBLE,
                        figures,
                        variant=variant,
                        changed=variant == "once",
                    )
                )
    return checks


def costs(evidence: Evidence) -> list[Check]:
    checks = []
    for name, axis, sign, cause in (
        ("figure7_scale", "scale_effect", 1, "the scale effect"),
        ("figure7_costs", "end_factor", -1, "falling costs"),
    ):
        table = evidence[name].assign(push=sign * evidence[name][axis])
        rises = _rises(table, "best", "push", ["scenario"])
        checks.append(everywhere(f"the value rises with {cause}", rises, changed=True))
        leads = table.assign(**{side: table["best"] - table[f"myopia_{side}"] for side in MYOPIAS})
        widening = pd.concat([_change(leads, side, "push", ["scenario"]) for side in MYOPIAS])
        figures = ", ".join(f"{change:+z,.0f}" for change in widening)
        checks.append(
            everywhere(
                f"its lead on each myopia widens with {cause}", widening > 0, figures, changed=True
            )
        )
    return checks
