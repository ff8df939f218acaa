"""Settings and columns that a model cannot honour or does not use. None passes in silence."""

import numpy as np

from ssrd.errors import InputError
from ssrd.model.city import City
from ssrd.settings import OPTION, Settings
from ssrd.settings.business import ChangeSettings
from ssrd.settings.figures import BUSINESS_COLUMNS, COST_SETTINGS, SETTING_OF_COLUMN
from ssrd.settings.mapping import POSITION_COLUMNS

BUSINESS_SETTINGS = (
    *("years", "flows_at", "ramp_years", "closable", "contiguous", "budget"),
    *(setting for setting in COST_SETTINGS if setting not in ("costs.launch", "costs.intra")),
    *("doubt.city", "doubt.region", "observed", "growth", "growth_years", "ramp"),
    *("costs.overhead", "cost_growth", "tax_rate", "depreciation_years", "terminal_multiple"),
    *("cash", "max_risk", "overlap_km", "input.overlaps", "constraints.cover"),
    *("rival.chance", "rival.takes", "rival.takes_later"),
    *("position.as_of", "position.launches", "lead_years", "lease_years"),
    *("costs.rent_per", "costs.launch_per", "forecast.features", "forecast.shared_error"),
    *(
        "cash_years",
        "tax_losses",
        "position.losses",
        *(each.name for each in ChangeSettings().entries()),
    ),
)
BUSINESS_SOLVERS = ("auto", "replan", "search")


def refuse_what_cannot_be_honoured(settings: Settings, congested: bool) -> None:
    """Going on without one of these would answer another question than the one asked."""
    if not settings.is_business:
        asked = [entry.name for entry in settings.changed() if entry.name in BUSINESS_SETTINGS]
        if settings.solver == "replan":
            asked.append("solver=replan")
        if asked:
            raise InputError(
                f"The paper's model cannot honour {', '.join(asked)}. Use preset=business."
            )
        return
    if congested:
        raise InputError("preset=business cannot honour congestion. Set congestion.enabled=false.")
    if settings.timing != "optimal" or settings.spillover.trigger == "launch":
        raise InputError(
            "preset=business cannot honour timing=consecutive or spillover.trigger=launch, which "
            "are readings of the paper."
        )
    if settings.shocks == "pair":
        raise InputError("preset=business cannot honour shocks=pair: a region moves as a whole.")
    if settings.solver not in BUSINESS_SOLVERS:
        raise InputError(
            f"solver={settings.solver} cannot honour preset=business. Use solver=replan, or "
            "solver=search for the best plan with fixed dates."
            + " Try a policy of your own with ssrd.evaluate."
            * settings.has_own_solver
        )


def unused_settings(city: City, settings: Settings, congested: bool) -> dict[str, str]:
    """Each setting that was changed to no effect, with the reason."""
    reasons = _reasons(city, settings, congested)
    unused = {}
    for entry in settings.changed():
        if settings.is_business and entry.name not in settings.given:
            continue
        reason = reasons.get(entry.name) or reasons.get(entry.name.partition(".")[0] + ".")
        if reason and entry.name not in ("congestion.enabled", "spillover.family"):
            unused[entry.name] = reason + _to_move_all(settings, entry.name)
    if not settings.has_own_solver:
        unused |= {
            OPTION + name: "it belongs to solver=module:function" for name in settings.options
        }
    return unused


def _to_move_all(settings: Settings, name: str) -> str:
    column = next((column for column, each in SETTING_OF_COLUMN.items() if each == name), "")
    has_change = settings.is_business and hasattr(settings.change, column)
    return f"; change.{column} moves them all by a share" if has_change else ""


def _reasons(city: City, settings: Settings, congested: bool) -> dict[str, str]:
    """Why a setting, or a group that ends in a dot, would have no effect."""
    reasons = {}
    for column, name in SETTING_OF_COLUMN.items():
        if fills_every_row(city, column) and (
            settings.is_business or column not in BUSINESS_COLUMNS
        ):
            reasons[name] = f"every region has its own {column}"
    for cost in ("intra", "inter"):
        if settings.get(f"costs.{cost}") is not None:
            reasons[f"costs.{cost}_share"] = f"costs.{cost} is set"
    if settings.calibration.od_model != "gravity":
        for name in ("calibration.mean_trip_km", "calibration.fill_in"):
            reasons[name] = "it belongs to calibration.od_model=gravity"
        if city.od is not None:
            reasons["calibration.od_model"] = "the OD file gives the trips"
    if city.od is not None or city.demand is not None:
        reasons["calibration.demand_per_person"] = "the files give the demand"
    if not congested:
        reasons["congestion."] = "congestion.enabled is not true"
    if settings.solver not in ("auto", "search") and not settings.has_own_solver:
        reasons["search."] = "it belongs to solver=search"
    if settings.solver != "tppo":
        reasons["rl.start"] = "it belongs to solver=tppo"
    if settings.is_business:
        return reasons | _business_reasons(city, settings)
    if settings.payoff == "once":
        reasons["tail_years"] = "it belongs to payoff=stream"
    return reasons | {"replan.": "it belongs to preset=business"}


def fills_every_row(city: City, column: str) -> bool:
    values = getattr(city, column)
    if values is None or np.isnan(values).any():
        return False
    estimated = city.history.estimated.get(column) if city.history else None
    return estimated is None or not estimated.any()


def _business_reasons(city: City, settings: Settings) -> dict[str, str]:
    of_the_paper = (
        *(
            "payoff",
            "costs.intra_share",
            "costs.inter_share",
            "episodes",
            "rl.",
            "search.",
            "myopia.",
        ),
        *("calibration.drift_range", "calibration.volatility_range"),
        *("roa.estimator", "roa.paths", "roa.refit_paths", "roa.basis"),
    )
    reasons = dict.fromkeys(of_the_paper, "preset=business does not read it")
    reasons["tail_years"] = "preset=business counts money over `years`"
    if settings.calibration.od_model != "even":
        reasons["calibration.intra_share"] = "it belongs to calibration.od_model=even"
    if settings.spillover.family == "none":
        reasons["spillover."] = "spillover is off; spillover=gamma turns it on"
    if not _prices_closing(city, settings):
        reasons["costs.exit"] = "no region may close unless closable=true"
    if settings.cash is None:
        reasons["max_risk"] = "it is the chance of running out of `cash`, which is not set"
    if settings.rival.chance is None and city.rival_chance is None:
        reasons["rival."] = "no rival comes unless rival.chance is set"
    if city.forecast is None:
        reasons["forecast."] = "no demand is left blank to be forecast"
    if not settings.tax_rate:
        reasons["depreciation_years"] = "it only lowers tax, and tax_rate is not set"
        reasons["tax_losses"] = "tax_rate is not set"
    if settings.tax_losses != "carried":
        reasons["position.losses"] = "it belongs to tax_losses=carried"
    costs, served = city.launch_cost, None if settings.closable else city.served
    if costs is not None and served is not None and not np.isnan(costs[~served]).any():
        reasons["costs.launch"] = "every region that can launch has its own launch_cost"
    if settings.growth is None and city.growth is None:
        reasons["growth_years"] = "it ends `growth`, which is not set"
    return reasons


def _prices_closing(city: City, settings: Settings) -> bool:
    """A plan says what closing an open region would do, even if it may not close."""
    in_table = city.served is not None and city.served.any()
    return bool(
        settings.closable or in_table or settings.served not in (None, "none") or settings.observed
    )


def unused_columns(city: City, settings: Settings) -> list[str]:
    if not settings.is_business:
        others = "growth", "one_of", "overlaps", "lease_ends", "needs", "signed"
        return [
            f"The column {column} is not used: the paper's model has no {column} by region. "
            "preset=business uses it."
            for column in (*BUSINESS_COLUMNS, *others, *POSITION_COLUMNS)
            if getattr(city, column) is not None
        ]
    warnings = []
    if city.exit_cost is not None and not _prices_closing(city, settings):
        warnings.append(
            "The column exit_cost is not used: no region may close unless closable=true."
        )
    if city.neighbours is not None and not settings.contiguous:
        warnings.append("The column neighbours is not used unless contiguous=true.")
    if city.jump_rate is not None and settings.spillover.family == "none":
        warnings.append("The column jump_rate is not used: spillover is off.")
    return warnings
