"""Sites that take from each other.

`shares[i, j]` is the share of its local demand that region i loses while j is open too. Where
three discs of `overlap_km` meet, those shares do not add up, and `catchments.py` takes over.
"""

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.catchments import Catchments, discs_of
from ssrd.model.city import City
from ssrd.model.congestion import distances_km
from ssrd.model.names import some_names
from ssrd.model.restrictions.labels import sites_of
from ssrd.model.restrictions.needs import depots_of
from ssrd.settings import Settings

ROUNDING = 1e-9
# Sites nearer than this are said to lie close together. A store delivers over a few kilometres.
# Where regions have borders, or trips run between them, only next-door ones compete: Bluebikes
# stations lost trips to openings within 600 metres, and none to those further off.
CLOSE_KM, NEXT_DOOR_KM = 3.0, 0.6


def overlap_shares(city: City, settings: Settings, netted: Bools) -> Floats | None:
    """(N, N), from the file or from positions; or None if no site takes from another.

    `netted` says whether the row's demand shows its loss to the column's already.
    """
    if not has_overlaps(city, settings):
        return None
    site, counts = sites_of(city), _can_meet(city) & ~netted
    if city.overlaps is None:
        shares = _by_distance(city, settings) * counts
    elif settings.overlap_km:
        raise InputError("A file of overlaps and overlap_km both say what sites take. Keep one.")
    else:
        shares = _stated(city, city.overlaps) * counts
        if (too_much := most_lost(shares, site) > 1 + ROUNDING).any():
            raise InputError(
                f"The overlaps of {some_names(city, too_much)} sum to more than 1 (up to "
                f"{most_lost(shares, site).max():.4g}). A region cannot lose more than all of its "
                "demand: lower its shares."
            )
    return shares if shares.any() else None


def has_overlaps(city: City, settings: Settings) -> bool:
    return settings.is_business and (city.overlaps is not None or bool(settings.overlap_km))


def find_catchments(city: City, settings: Settings, netted: Bools) -> Catchments | None:
    """None where the shares by pair say it all."""
    if not (settings.is_business and settings.overlap_km):
        return None
    assert city.lon is not None and city.lat is not None
    catchments = Catchments(
        discs_of(city.lon, city.lat, settings.overlap_km, _can_meet(city)), netted
    )
    return None if catchments.are_pairs else catchments


def _can_meet(city: City) -> Bools:
    """One site's options are never open together, and a depot draws on no disc."""
    site, sells = sites_of(city), ~depots_of(city) | (city.overlaps is not None)
    return np.asarray((site[:, None] != site) & np.outer(sells, sells))


def most_lost(shares: Floats, site: Ints) -> Floats:
    """The sum of each region's shares, with only the largest of another site's options, (N,)."""
    by_site = np.zeros_like(shares)
    losers, takers = np.nonzero(shares)
    np.maximum.at(by_site, (losers, site[takers]), shares[losers, takers])
    return np.asarray(by_site.sum(axis=1))


def capped(shares: Floats, site: Ints) -> Floats:
    """Scaled down where a region would lose more than it has."""
    return np.asarray(shares / np.maximum(most_lost(shares, site), 1)[:, None])


def _stated(city: City, shares: Floats) -> Floats:
    size = len(city.names)
    if np.shape(shares) != (size, size) or not np.all((shares >= 0) & (shares <= 1)):
        raise InputError(f"overlaps must be {size} by {size}, with shares from 0 to 1.")
    if shares.diagonal().any():
        raise InputError(f"{some_names(city, shares.diagonal() > 0)} cannot overlap itself.")
    return shares


def _by_distance(city: City, settings: Settings) -> Floats:
    """Half of the part that two discs of radius r share, with their centres d apart:

    common part = (2 / pi) (arccos x - x sqrt(1 - x^2)),    x = d / (2 r)
    """
    if city.lon is None or city.lat is None:
        raise InputError("overlap_km needs each region's position. Add lon and lat, or outlines.")
    assert settings.overlap_km
    apart = np.minimum(distances_km(city.lon, city.lat, None) / (2 * settings.overlap_km), 1)
    return np.asarray((np.arccos(apart) - apart * np.sqrt(1 - apart**2)) / np.pi)


def overlap_warnings(
    city: City, settings: Settings, at_first: Bools, od: Floats, shares: Floats | None
) -> list[str]:
    if not settings.is_business:
        return []
    if city.overlaps is None and settings.overlap_km is None:
        return _close_sites(city, at_first, od)
    warnings = []
    if city.overlaps is not None:
        ignored = np.asarray((city.overlaps * np.outer(at_first, at_first)).any(axis=1))
        if ignored.any() and settings.closable:
            warnings.append(
                f"What {some_names(city, ignored)} loses to other open regions is in its demand "
                "already. If one of those closes, the plan gives none of it back."
            )
    if shares is None and settings.overlap_km != 0:
        cause = "the overlaps name none"
        if city.overlaps is None:
            cause = f"none lies within {2 * (settings.overlap_km or 0):g} km of another"
        warnings.append(f"No new site takes from another: {cause}.")
    if shares is not None and (idle := shares.any(axis=1) & (od.diagonal() == 0)).any():
        warnings.append(
            f"{some_names(city, idle)} can lose nothing to an overlap, which takes only from "
            "demand that stays in the region."
        )
    return warnings


def _close_sites(city: City, at_first: Bools, od: Floats) -> list[str]:
    if city.lon is None or city.lat is None or city.bundled:
        return []
    is_network = city.outlines is not None or od.sum() > od.trace() * (1 + ROUNDING)
    distance = distances_km(city.lon, city.lat, None)
    distance[~_can_meet(city) | np.outer(at_first, at_first)] = np.inf
    if distance.min() >= (NEXT_DOOR_KM if is_network else CLOSE_KM):
        return []
    one, other = np.unravel_index(distance.argmin(), distance.shape)
    return [
        f"{city.names[one]} and {city.names[other]} lie {distance.min():.2g} km apart, and no "
        "overlap is assumed: every order at a new site counts as new. If sites take from each "
        "other, set overlap_km to the radius that one draws on, or give --overlaps. "
        "overlap_km=0 confirms that they do not."
    ]
