"""Claims about good rollouts, and about what moves their value."""

from itertools import combinations

import numpy as np
import pandas as pd

from pipelines.claims.verdict import NEGLIGIBLE, Check, Claim, Evidence, everywhere

STABLE = 0.8
STRONG, WEAK = 0.5, 0.3


def _rises(table: pd.DataFrame, column: str, along: str, within: list[str]) -> "pd.Series[bool]":
    """Per group, whether `column` rises at every step of `along`."""
    groups = table.sort_values(along).groupby(within)[column]
    return groups.apply(lambda values: len(values) > 1 and (np.diff(values) > 0).all()).astype(bool)


def stable_order(evidence: Evidence) -> Claim:
    best = evidence["best_runs"]
    correlations = [
        pd.Series(first).corr(pd.Series(second), method="spearman")
        for _, runs in best.groupby("scenario")
        for first, second in combinations(runs["stages"], 2)
    ]
    stability = float(np.mean(correlations)) if correlations else np.nan
    roomy = best.loc[best["k"] > 2, "stages"]
    sizes = pd.Series([size for stages in roomy for size in np.unique_counts(stages).counts])
    small = float((sizes <= 2).mean())
    return Claim(
        "The best order is stable in k, and mostly launches one or two regions at a time",
        "Tables 2 and 3",
        [
            Check(
                f"best orders at different k have a rank correlation of {STABLE} or more",
                stability >= STABLE,
                f"{stability:.2f}",
            ),
            Check(
                "where k allows more, most portfolios hold one or two", small > 0.5, f"{small:.0%}"
            ),
        ],
        "One small launch starts the spillover, and the rest then wait and go in portfolios as "
        "large as k allows. Our reading could be the cause: here spillover follows what has really "
        "been launched, which the paper leaves open.",
    )


def small_regions_first(evidence: Evidence) -> Claim:
    dates = evidence["figure4"]
    demand, density = (dates["date"].corr(dates[name]) for name in ("demand", "density"))
    return Claim(
        "Low-demand regions go first: launch date correlates with demand and not with density",
        "0.65 and 0.05",
        [
            Check(f"with demand it is {STRONG} or more", demand >= STRONG, f"{demand:.2f}"),
            Check(
                f"with density it is within {WEAK} of zero", abs(density) < WEAK, f"{density:z.2f}"
            ),
        ],
        "Demand and its growth are both derived from area and density, so the two correlations "
        "cannot be set apart. Our reading could be the cause: the paper describes that calibration "
        "only in words.",
    )


def peak_in_k(evidence: Evidence) -> Claim:
    best = evidence["table5_by_k"].set_index("k")["best"]
    peak = best.reindex([4, 5]).max()
    change = 100 * (best.get(6, np.nan) / peak - 1)
    values = ", ".join(f"{value:,.0f}" for value in best)
    return Claim(
        "Value peaks at k = 4 or 5 and falls at 6",
        "6,295 at 5, 6,066 at 6",
        [
            Check(
                "the best known value is highest at 4 or 5",
                bool(100 * (best.max() / peak - 1) <= NEGLIGIBLE),
                f"{values} at k = {', '.join(map(str, best.index))}",
            ),
            Check("it is lower at 6", bool(change < -NEGLIGIBLE), f"{change:+.2f}%"),
        ],
        "A larger k allows every sequence of a smaller one, so the optimum cannot fall, under "
        "any reading. The paper's fall is of the size of its own noise (Table 2 has 415.52 at "
        "k = 2 and 386.62 at k = 4), and its point about diminishing returns stands.",
    )


def regimes_reward_k(evidence: Evidence) -> Claim:
    best = evidence["table5"].pivot_table("best", "regime", "k")
    gain = 100 * (best.iloc[:, -1] / best.iloc[:, 0] - 1)
    checks = []
    for place, name in enumerate(("drift", "volatility")):
        low, high = (gain[gain.index.str[place] == level].mean() for level in "LH")
        checks.append(
            Check(
                f"the gain from the least k to the most is larger at high {name} than at low",
                bool(high - low > NEGLIGIBLE),
                f"{high:.2f}% against {low:.2f}%",
            )
        )
    return Claim(
        "Higher drift and volatility raise the gain from a larger k",
        "Table 5",
        checks,
        "The payoff is linear in demand and every region must launch, so volatility matters only "
        "through timing, which is worth almost nothing here. Our reading could be the cause if the "
        "authors let a launch be skipped, though their text does not.",
    )


def beijing_pattern(evidence: Evidence) -> Claim:
    together = evidence["co_launches"]
    dates = evidence["beijing_dates"].groupby("region")["date"].mean().loc[together.index]
    named, pair = dates.iloc[[3, 4, 8]], together.to_numpy()[3, 4]
    return Claim(
        "Beijing's regions 4, 5 and 9 go late, and 4 and 5 go together",
        "Figure 5",
        [
            everywhere(
                "each launches later than the mean region",
                named > dates.mean(),
                f"years {', '.join(f'{date:.1f}' for date in named)} against {dates.mean():.1f}",
            ),
            Check(
                "no pair shares a portfolio more often than 4 and 5",
                bool(pair >= together.max().max()),
                f"{pair:.0%} of runs",
            ),
        ],
        "Which large region goes last turns on small differences in growth. Our reading could be "
        "the cause: the paper does not publish its drifts or jump rates.",
    )


def spillover(evidence: Evidence) -> Claim:
    table = evidence["table6"].assign(lead=lambda t: (t["lead_l"] + t["lead_h"]) / 2)
    kinds = table.pivot_table("tppo", ["family", "strength"], "exponent").reindex(
        columns=[0.0, 1.0]
    )
    leads = ", ".join(f"{lead:.1f}%" for lead in table.groupby("strength")["lead"].mean())
    case = ["family", "exponent"]
    return Claim(
        "Value rises with spillover strength; growing beats stationary; TPPO's lead widens",
        "Table 6",
        [
            everywhere("TPPO's value rises with strength", _rises(table, "tppo", "strength", case)),
            everywhere("it is higher under growing spillover", kinds[1.0] > kinds[0.0]),
            everywhere(
                "its mean lead over the myopias rises with strength",
                _rises(table, "lead", "strength", case),
                leads,
            ),
        ],
        "A myopia can be the best sequence, or nearly, and then there is no lead to widen. Our "
        "reading could be the cause: the paper does not give f(I), and ours is linear.",
    )


def staging(evidence: Evidence) -> Claim:
    table, checks = evidence["table7"].query("chosen_for == 'once'"), []
    for setting, rival in (("unlimited", "all-in"), ("limited", "both myopias")):
        for metric, name in (("npv", "E[NPV]"), ("profitability", "profitability")):
            scores = table[table["setting"] == setting].pivot_table(metric, "scenario", "strategy")
            strongest = scores.filter(regex="All-in|Myopia").max(axis=1)
            leads = 100 * (scores["TPPO"] / strongest - 1)
            figures = ", ".join(f"{lead:+.0f}%" for lead in leads)
            checks.append(everywhere(f"TPPO beats {rival} on {name}", leads > 0, figures))
    return Claim(
        "On E[NPV] and profitability, staging beats all-in, and TPPO beats both myopias",
        "E[NPV] +29% to +35% and +8% to +11%",
        checks,
        "The printed E[NPV] sums a profit at every date, so launching early wins it, while a rule "
        "chosen for the one-off payoff waits. Our reading could be the cause: the paper's all-in "
        "profitability of 0.51 looks like one period where its other rows sum several, and we "
        "follow the printed equations for every row.",
    )


def costs(evidence: Evidence) -> Claim:
    checks = []
    for name, axis, sign, cause in (
        ("figure7_scale", "scale_effect", 1, "the scale effect"),
        ("figure7_costs", "end_factor", -1, "falling costs"),
    ):
        table = evidence[name].copy()
        table["push"] = sign * table[axis]
        table["lead"] = table["tppo"] - table[["myopia_l", "myopia_h"]].mean(axis=1)
        ends = table.sort_values("push").groupby("scenario")["lead"].agg(["first", "last"])
        checks += [
            everywhere(
                f"TPPO's value rises with {cause}", _rises(table, "tppo", "push", ["scenario"])
            ),
            everywhere(
                "its mean lead over the myopias ends higher than it starts",
                ends["last"] > ends["first"],
                ", ".join(f"{first:,.0f} to {last:,.0f}" for first, last in ends.to_numpy()),
            ),
        ]
    return Claim(
        "Value, and TPPO's lead, rise with the scale effect and with falling costs",
        "Figure 7",
        checks,
        "Costs depend only on how many regions launch and when, so they shift all good sequences "
        "nearly alike. Our reading could be the cause: our myopias also get optimal timing, and so "
        "gain from these costs as TPPO does.",
    )
