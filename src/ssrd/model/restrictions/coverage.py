"""Groups of regions, and the rules on how much of a group must be open."""

from dataclasses import dataclass

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Floats
from ssrd.model.city import City
from ssrd.model.names import fold_case
from ssrd.model.restrictions.dates import FIRST_YEAR, step_of
from ssrd.model.restrictions.labels import members_by_label
from ssrd.model.restrictions.needs import depots_of
from ssrd.settings import Settings
from ssrd.settings.typed import read_typed

ROUNDING = 1e-9  # a share this far below a rule's still keeps it


@dataclass(frozen=True)
class CoverRule:
    """From `date` on, the open regions hold this share of the group."""

    group: str
    share: float
    date: int
    by_years_end: bool = False  # at `date` itself, a region counts if it opens within that year


def group_weights(city: City) -> dict[str, Floats]:
    """For each group, every region's share of its people, or else of its regions, (N,)."""
    weights, is_depot = {}, depots_of(city)
    for group, members in members_by_label(city.group).items():
        members = members & ~is_depot
        people = np.zeros(len(members)) if city.population is None else city.population * members
        sizes = people if people.any() else members
        weights[group] = sizes / (sizes.sum() or 1)
    return weights


def read_cover_rules(city: City, settings: Settings, has_lead_times: bool) -> list[CoverRule]:
    clauses = [each.strip() for each in (settings.constraints.cover or "").split(";")]
    groups = {fold_case(group): group for group in members_by_label(city.group)}
    if any(clauses) and not groups:
        raise InputError(
            "constraints.cover needs a column `group` that labels the regions. Add one, or name "
            "it with columns.group."
        )
    return [_rule(clause, groups, settings, has_lead_times) for clause in clauses if clause]


def _rule(
    clause: str, groups: dict[str, str], settings: Settings, has_lead_times: bool
) -> CoverRule:
    parts = [part.strip() for part in clause.rsplit(":", 2)]
    typed = read_typed(parts[1]) if len(parts) == 3 and parts[2].isdecimal() else None
    if typed is None:
        raise InputError(
            f'constraints.cover takes "group:share:date; ...", such as "south:40%:2", '
            f"not {clause!r}."
        )
    if fold_case(parts[0]) not in groups:
        known = ", ".join(map(repr, list(groups.values())[:12]))
        raise InputError(f"constraints.cover names {parts[0]!r}, but the groups are {known}.")
    if not 0 <= typed.values[0] <= 1:
        raise InputError(
            f"constraints.cover asks for a share of {parts[1]} in {clause!r}. A share is from 0 "
            "to 1: write 0.4 or 40%."
        )
    date = step_of(float(parts[2]), settings, f"The date in constraints.cover={clause}")
    group, share = groups[fold_case(parts[0])], typed.values[0]
    if has_lead_times and int(parts[2]) >= FIRST_YEAR and 0 <= date <= settings.horizon:
        return CoverRule(
            group, share, min(date + settings.steps_per_year - 1, settings.horizon), True
        )
    return CoverRule(group, share, max(date, 0))
