"""The figures that each region has, such as its costs and its rates. Each is declared once, here.

All else is derived from `FIGURES`: the column and how its header is recognised, the fields of
`City` and `Problem`, the labels, the workbench's table, and what a review carries to next year.
"""

import math
from dataclasses import dataclass
from enum import Enum, auto

MAX_AMOUNT = 1e15
MOST_DOUBT = 2.0
MOST_LEAD_YEARS, MOST_LEASE_YEARS = 20, 999
TRIED_SHARE = 0.2  # reversals move an amount of money so far either way


class Unit(Enum):
    MONEY_AN_ORDER = auto()
    MONEY_A_YEAR = auto()  # a column by the month or the week is converted
    MONEY_ONCE = auto()
    RATE = auto()  # yearly, and shown as a percentage
    COUNT = auto()  # a year
    DEVIATION = auto()  # of a logarithm, and shown as a percentage
    DEMAND_A_YEAR = auto()  # a column by the month or the week is converted
    DURATION = auto()  # in years; a column in months or weeks is converted


@dataclass(frozen=True)
class RegionFigure:
    name: str  # of its column
    unit: Unit
    bounds: tuple[float, float]
    headers: str  # other words for the column, each without its spaces
    column_of: str  # completes "Column of ..."
    label: str  # of all regions' figures, in a list of assumptions
    title: str  # of one region's, in the workbench
    expected: str = ""  # for an amount: what to give, where a header's unit is not understood
    setting: str = ""  # fills the column's blanks. One under `costs.` is declared for you.
    setting_label: str = ""
    asked_as: str = ""  # if a plan cannot do without it, how it is asked for
    business_only: bool = True  # a fault in the column then stops no other model
    tried: float = 0.0  # reversals move it by this share either way. 0 leaves it to their own code.
    blank: float = 0.0  # what a blank stands for, if no setting fills it
    of_a_site: bool = False  # read only under its very name, and in no output until it is set

    @property
    def is_cost(self) -> bool:
        """A cost grows by `cost_growth`, and may be the sum of several columns."""
        return self.unit in (Unit.MONEY_A_YEAR, Unit.MONEY_ONCE)

    @property
    def is_money(self) -> bool:
        return self.is_cost or self.unit is Unit.MONEY_AN_ORDER

    @property
    def is_percentage(self) -> bool:
        return self.unit in (Unit.RATE, Unit.DEVIATION)


FIGURES = (
    RegionFigure(
        "margin",
        Unit.MONEY_AN_ORDER,
        (0, 1e9),
        headers="margin unitmargin contributionmargin marginorder margintrip marginride "
        "margindelivery marginunit deckungsbeitrag marge margen 单位毛利",
        column_of="margins per unit of demand",
        label="Margin on one trip or order",
        title="Margin on one order",
        expected="money for one trip or order",
        setting="margin",
        asked_as="the margin on one trip or order",
        tried=TRIED_SHARE,
    ),
    RegionFigure(
        "launch_cost",
        Unit.MONEY_ONCE,
        (0, MAX_AMOUNT),
        headers="launchcost launchcosts setupcost openingcost startupcost startkosten "
        "coutlancement costelanzamiento 启动成本 开通成本",
        column_of="launch costs",
        label="Launch costs",
        title="Launch cost",
        expected="money for one launch",
        setting="costs.launch",
        setting_label="Cost of a launch",
        asked_as="what a launch costs",
        business_only=False,
        tried=TRIED_SHARE,
    ),
    RegionFigure(
        "running_cost",
        Unit.MONEY_A_YEAR,
        (0, MAX_AMOUNT),
        headers="runningcost runningcosts operatingcost operatingcosts fixedcost fixedcosts opex "
        "betriebskosten 运营成本",
        column_of="yearly running costs",
        label="Running costs",
        title="Yearly running cost",
        expected="money a year",
        setting="costs.intra",
        setting_label="Yearly cost of an open region",
        asked_as="what an open region costs a year",
        tried=TRIED_SHARE,
    ),
    RegionFigure(
        "exit_cost",
        Unit.MONEY_ONCE,
        (-MAX_AMOUNT, MAX_AMOUNT),  # a negative one is a salvage
        headers="exitcost exitcosts closingcost closingcosts closurecost 退出成本",
        column_of="the costs of closing",
        label="Costs of closing",
        title="Cost of closing",
        expected="money for one closure",
        setting="costs.exit",
        setting_label="Cost of closing a region",
    ),
    RegionFigure(
        "capacity",
        Unit.DEMAND_A_YEAR,
        (0, MAX_AMOUNT),
        headers="capacity maxorders maximumorders maxtrips kapazitat capacite capacidad 产能",
        column_of="the most demand that each region serves in a year",
        label="Capacity a year",
        title="Yearly capacity",
        expected="trips or orders a year",
        tried=TRIED_SHARE,
        blank=math.inf,
        of_a_site=True,
    ),
    RegionFigure(
        "lead_years",
        Unit.DURATION,
        (0, MOST_LEAD_YEARS),
        headers="lead leadyears leadtime leadtimeyears buildtime buildtimeyears fitouttime",
        column_of="the years from a launch to the opening",
        label="Years from a launch to its opening",
        title="Lead time in years",
        setting="lead_years",
        of_a_site=True,
    ),
    RegionFigure(
        "rent",
        Unit.MONEY_A_YEAR,
        (0, MAX_AMOUNT),
        headers="rent rents miete loyer alquiler 租金",
        column_of="the part of the running cost that a lease binds",
        label="Rent, within the running cost",
        title="Of which rent",
        expected="money a year",
        of_a_site=True,
    ),
    RegionFigure(
        "lease_years",
        Unit.DURATION,
        (0, MOST_LEASE_YEARS),
        headers="lease leaseyears leaseterm leasetermyears leaselength leaselengthyears",
        column_of="the terms of leases, in years",
        label="Years for which a lease binds",
        title="Lease in years",
        setting="lease_years",
        of_a_site=True,
    ),
    RegionFigure(
        "growth",
        Unit.RATE,
        (-0.9, 2),
        headers="growth growthrate demandgrowth demandgrowthrate ordergrowth ordersgrowth "
        "yoygrowth growthyoy growthpa cagr wachstum croissance crecimiento 增长率 需求增长率",
        column_of="yearly growth rates of demand",
        label="Yearly growth of demand",
        title="Yearly growth",
        setting="growth",
        business_only=False,
    ),
    RegionFigure(
        "drift",
        Unit.RATE,
        (-1, 1),
        headers="drift mu μ driftrate demanddrift demandgrowth demandgrowthrate 漂移率 需求增长率",
        column_of="continuous growth rates, until the horizon",
        label="Drift of demand, continuous and until the horizon",
        title="Continuous growth",
        setting="drift",
        business_only=False,
    ),
    RegionFigure(
        "volatility",
        Unit.RATE,
        (0, 3),
        headers="volatility sigma σ demandvolatility volatilitat volatilite volatilidad "
        "volatilita 波动率",
        column_of="yearly volatilities of demand",
        label="Yearly swing of demand",
        title="Volatility",
        setting="volatility",
        business_only=False,
    ),
    RegionFigure(
        "jump_rate",
        Unit.COUNT,
        (0, 20),
        headers="jumprate jumpintensity lambda λ 跳跃率 跳跃强度",
        column_of="spillover jumps a year",
        label="Jumps of spillover a year",
        title="Jump rate",
        business_only=False,
    ),
    RegionFigure(
        "rival_chance",
        Unit.RATE,
        (0, 1),
        headers="rivalchance competitorchance rivalprobability",
        column_of="the yearly chances that a rival enters",
        label="Yearly chances that a rival enters",
        title="Chance of a rival",
        setting="rival.chance",
        setting_label="Yearly chance that a rival enters a new region",
    ),
    RegionFigure(
        "shared_doubt",
        Unit.DEVIATION,
        (0, MOST_DOUBT),
        headers="shareddoubt citydoubt doubtcity",
        column_of="the forecasts' errors that regions share",
        label="Errors in the forecasts that regions share",
        title="Shared doubt",
    ),
    RegionFigure(
        "second_doubt",
        Unit.DEVIATION,
        (-MOST_DOUBT, MOST_DOUBT),  # it may pull two regions apart
        headers="seconddoubt",
        column_of="a second shared error, which a review writes",
        label="A second error that regions share",
        title="Second shared doubt",
    ),
    RegionFigure(
        "doubt",
        Unit.DEVIATION,
        (0, MOST_DOUBT),
        headers="doubt owndoubt regiondoubt doubtregion",
        column_of="each forecast's own error",
        label="Each forecast's own error",
        title="Own doubt",
    ),
)

FIGURE_NAMED = {figure.name: figure for figure in FIGURES}
MONEY_COLUMNS = tuple(figure.name for figure in FIGURES if figure.is_money)
COST_COLUMNS = tuple(figure.name for figure in FIGURES if figure.is_cost)
YEARLY_COSTS = tuple(figure.name for figure in FIGURES if figure.unit is Unit.MONEY_A_YEAR)
RATE_COLUMNS = tuple(figure.name for figure in FIGURES if not figure.is_money)
DOUBT_COLUMNS = tuple(figure.name for figure in FIGURES if figure.unit is Unit.DEVIATION)
SITE_FIGURES = tuple(figure.name for figure in FIGURES if figure.of_a_site)
DURATIONS = tuple(figure.name for figure in FIGURES if figure.unit is Unit.DURATION)
BUSINESS_COLUMNS = tuple(figure.name for figure in FIGURES if figure.business_only)
SETTING_OF_COLUMN = {figure.name: figure.setting for figure in FIGURES if figure.setting}
COST_SETTINGS = tuple(figure.setting for figure in FIGURES if figure.is_cost and figure.setting)
