"""The public face of both engines' records: plain data, the same in Python and in JSON."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import Field, asdict, dataclass, field, fields, is_dataclass, replace
from itertools import product
from typing import TYPE_CHECKING, Any, Self

from ssrd.errors import InputError, require_full_install
from ssrd.model.lines import LINES
from ssrd.model.problem import Problem
from ssrd.results.cases import BusinessCase, Case, PaperCase, Workings
from ssrd.results.decision import (
    CashStep,
    Closure,
    CostOfChoices,
    Finance,
    Funding,
    Pilot,
    RegionOutlook,
    Reversal,
    RivalEffect,
    SettingValue,
    Verdict,
    if_set,
    since,
)
from ssrd.results.progress import TracePoint
from ssrd.results.provenance import provenance
from ssrd.results.rollouts import Comparison, OtherDecision, Rollout, Saveable, Spread, Trigger

if TYPE_CHECKING:
    from pandas import DataFrame

FORMAT_VERSION = 1
"""Keys are only ever added within a version. `_LATER_KEYS` are those, with their records' types."""
_LATER_KEYS: dict[str, type | None] = {
    **dict.fromkeys(("launch_now", "close_now", "added_value", "assumed")),
    **dict.fromkeys(("expected_npv_once", "profitability_once")),
    "regions": RegionOutlook,
    "cash_flow": CashStep,
    "funding": Funding,
    "closures": Closure,
    "pilot": Pilot,
    "reversals": Reversal,
    "finance": Finance,
    "rival": RivalEffect,
    "verdict": Verdict,
    "cost_of_choices": CostOfChoices,
    **dict.fromkeys(("any_launch_probability", "coverage", "price_of_coverage")),
    **dict.fromkeys(("price_of_coverage_error", "forced_by_coverage", "sees", "provenance")),
}

_WITHOUT_A_COUNTERPART: dict[type[Case], dict[str, Any]] = {
    PaperCase: {"closures": []},
    BusinessCase: {
        **{"profitability": 0.0, "proven": False, "evaluations": 0, "curves": {}},
        **{"triggers": [], "value_sample": [], "greedy_sequence": None, "greedy_value": None},
    },
}
"""What the released keys hold where an engine has nothing of the kind. Later keys hold None."""


@dataclass(frozen=True, repr=False)
class Result(Rollout):
    """A valued rollout, as `ssrd.solve` and `ssrd.value` return it. Money is today's.

    The attributes are the keys of `--json`, which docs/interface.md lists in full.

    Attributes:
        launch_now, close_now: Today's decision, as names.
        added_value: `value` less that of leaving today's network as it is.
        regions, cash_flow, funding: The outlook for each region, the cash of each step, and the
            most that is ever out of pocket.
        finance: The NPV, IRR and payback of what the plan adds, in the business model.
        coverage, price_of_coverage, rival: Each group's expected share by date, what the rules on
            that cost, and what a rival changes; each only where it applies.
        assumed, reversals: The defaults that bear on the answer, and the assumptions that would
            change today's decision.
        sequence: The portfolios in launch order, each a list of names.
        value, std_error: What following the rule is worth, and the simulation's error in that.
        fixed_value, schedule: The exact value and the dates of the sequence's best fixed schedule.
        launch_probability: For each portfolio, the chance that it launches at each date.
        spread: The chance of a loss, and the percentiles of the gain over doing nothing.
        alternatives, baselines: Other rollouts, valued on the same futures. In the business model
            the baselines are `nothing`, `best_fixed` and `spreadsheet`.
        warnings: What to check in the input.
        provenance: What made it: ssrd's `version` and `commit`, the `libraries`' versions, and the
            `inputs` with their hashes.
        problem, agent: What was solved, and a learner's policy. A stored result has neither.

    Example:
        >>> import ssrd
        >>> result = ssrd.solve(ssrd.load("shanghai7"))
        >>> result.schedule, result.proven
        ([0, 4, 5], True)
        >>> Result.from_dict(result.to_dict()) == result
        True
    """

    launch_probability: list[list[float]]
    adaptive: bool
    spread: Spread
    triggers: list[Trigger]
    alternatives: list[Comparison]
    baselines: dict[str, Comparison]
    solver: str
    method: str
    proven: bool
    best_fixed_value: float | None
    evaluations: int
    seconds: float
    trace: list[TracePoint]
    greedy_sequence: list[list[str]] | None
    greedy_value: float | None
    curves: dict[str, list[tuple[int, float]]]
    value_sample: list[float]
    warnings: list[str]
    problem: Problem | None = field(default=None, compare=False)
    agent: Saveable | None = field(default=None, compare=False)
    # A result stored by version 0.1 has None for all that follow.
    launch_now: list[str] | None = None
    close_now: list[str] | None = None
    added_value: float | None = None
    regions: list[RegionOutlook] | None = None
    cash_flow: list[CashStep] | None = None
    funding: Funding | None = None
    closures: list[Closure] | None = None
    pilot: Pilot | None = None
    assumed: dict[str, SettingValue] | None = None
    reversals: list[Reversal] | None = None
    finance: Finance | None = since("0.3")
    any_launch_probability: list[float] | None = since("0.3")
    coverage: dict[str, list[float]] | None = since("0.3")
    price_of_coverage: float | None = since("0.3")
    price_of_coverage_error: float | None = since("0.3")
    forced_by_coverage: dict[str, float] | None = since("0.3")
    rival: RivalEffect | None = since("0.3")
    sees: str | None = since("0.4")
    # These two take further plans, so only what is printed or written has them.
    verdict: Verdict | None = if_set()
    cost_of_choices: CostOfChoices | None = if_set()
    workings: Workings | None = field(default=None, kw_only=True, compare=False)
    provenance: dict[str, Any] | None = field(
        default=None, kw_only=True, compare=False, metadata={"if_set": True}
    )

    def __repr__(self) -> str:
        text = " > ".join("+".join(portfolio) for portfolio in self.sequence)
        return f"Result({text!r}, value={self.value:.6g} ± {self.std_error:.2g})"

    def __str__(self) -> str:
        return f"{self!r}\nBest fixed schedule: {self.schedule}, worth {self.fixed_value:.6g}"

    def to_dict(self) -> dict[str, Any]:
        """Plain types for JSON, without the problem and the agent."""
        data = asdict(replace(self, problem=None, agent=None, workings=None))
        del data["problem"], data["agent"], data["workings"]
        _drop_keys(self, data, lambda item, value: "if_set" in item.metadata and value is None)
        if self.launch_now is None:  # so that an older result is written as it was read
            data = {key: value for key, value in data.items() if key not in _LATER_KEYS}
        elif self.funding is not None and self.funding.need is None:
            _drop_keys_since("0.3", self, data)
        if self.sees is None:
            _drop_keys_since("0.4", self, data)
        for step, line in product(data.get("cash_flow") or [], LINES):
            if step.get(line.name) is None:  # the result was stored before there was such a line
                step.pop(line.name, None)
        for other in (*data["alternatives"], *data["baselines"].values()):
            for key in (each.name for each in fields(Comparison) if each.default is None):
                if other[key] is None:
                    del other[key]
        return {"format_version": FORMAT_VERSION, **data}

    def to_frames(self) -> "dict[str, DataFrame]":
        """`regions`, `open_probability` (a column for each date) and `cash_flow`. Needs pandas.

        Raises:
            InputError: The result was stored by version 0.1, and has none of these.
        """
        require_full_install("to_frames", "pandas")
        import pandas as pd

        if self.regions is None or self.cash_flow is None:
            raise InputError("A result of version 0.1 has no tables. Value its sequence again.")
        regions = pd.DataFrame(map(asdict, self.regions)).set_index("name")
        regions = _without_unset(regions, RegionOutlook)
        chances = pd.DataFrame(regions.pop("open_probability").tolist(), regions.index)
        cash = pd.DataFrame(map(asdict, self.cash_flow)).set_index("step")
        cash = _without_unset(cash, CashStep)
        return {"regions": regions, "open_probability": chances, "cash_flow": cash}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """The result in `to_dict`'s output, or in what `--json` printed.

        Raises:
            InputError: A key is missing, or the format version is unknown.
        """
        if (version := data.get("format_version")) != FORMAT_VERSION:
            raise InputError(
                f"This result has format version {version!r}, and this ssrd reads "
                f"{FORMAT_VERSION}. Upgrade ssrd, or check that it is a result."
            )
        try:
            names = (item.name for item in fields(cls) if item.compare)
            values = {name: data[name] for name in names if name not in _LATER_KEYS}
            values |= {name: _revived(data.get(name), kind) for name, kind in _LATER_KEYS.items()}
            values.update(
                spread=Spread(**data["spread"]),
                triggers=[Trigger(**each) for each in data["triggers"]],
                alternatives=[Comparison(**each) for each in data["alternatives"]],
                baselines={name: Comparison(**each) for name, each in data["baselines"].items()},
                trace=[TracePoint(**each) for each in data["trace"]],
                curves={name: list(map(tuple, curve)) for name, curve in data["curves"].items()},
            )
        except (KeyError, TypeError, AttributeError) as error:
            raise InputError(f"This result is incomplete: {error}.") from None
        return cls(**values)


def _without_unset(frame: "DataFrame", record: type) -> "DataFrame":
    optional = (item.name for item in fields(record) if "if_set" in item.metadata)
    return frame.drop(columns=[name for name in optional if frame[name].isna().all()])


def result_of(case: Case) -> Result:
    values = _shared_fields(case, Result) | deepcopy(_WITHOUT_A_COUNTERPART[type(case)])
    if isinstance(case, BusinessCase):  # the paper's E[NPV] is this model's value
        values["expected_npv"] = case.value
        values |= _with_others(
            case,
            lambda other: Comparison(**asdict(other), expected_npv=other.value, profitability=0.0),
        )
    return Result(**values, provenance=provenance(case.problem.city, case.problem.settings))


def case_of(result: Result) -> PaperCase | BusinessCase:
    if result.problem is None:
        raise InputError("A stored result has no city. Use ssrd.value(problem, result.sequence).")
    if not result.problem.settings.is_business:
        return PaperCase(**_shared_fields(result, PaperCase))
    others = _with_others(
        result, lambda other: OtherDecision(**_shared_fields(other, OtherDecision))
    )
    return BusinessCase(**_shared_fields(result, BusinessCase) | others)


def _shared_fields(record: Any, kind: type) -> dict[str, Any]:
    return {
        each.name: getattr(record, each.name) for each in fields(kind) if hasattr(record, each.name)
    }


def _with_others(record: Result | BusinessCase, convert: Callable[[Any], Any]) -> dict[str, Any]:
    return {
        "alternatives": list(map(convert, record.alternatives)),
        "baselines": {name: convert(other) for name, other in record.baselines.items()},
    }


def _revived(stored: Any, kind: type | None) -> Any:
    if stored is None or kind is None:
        return stored
    return [kind(**each) for each in stored] if isinstance(stored, list) else kind(**stored)


def _drop_keys_since(release: str, record: Any, data: dict[str, Any]) -> None:
    _drop_keys(record, data, lambda item, _: item.metadata.get("since") == release)


def _drop_keys(record: Any, data: dict[str, Any], drops: Callable[[Field[Any], Any], bool]) -> None:
    for item in (item for item in fields(record) if item.name in data):
        part = getattr(record, item.name)
        if drops(item, part):
            del data[item.name]
        elif is_dataclass(part):
            _drop_keys(part, data[item.name], drops)
        elif isinstance(part, list) and any(map(is_dataclass, part)):
            for each, its_data in zip(part, data[item.name], strict=True):
                _drop_keys(each, its_data, drops)
