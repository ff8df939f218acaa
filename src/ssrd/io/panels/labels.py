"""Which sites and periods a panel's cells name, as they are written."""

import re
from collections import Counter, defaultdict
from unicodedata import normalize

import numpy as np

from ssrd.io.formats.grid import clean
from ssrd.io.messages import Messages, listed, quoted
from ssrd.io.panels.parts import APART, PanelFile
from ssrd.io.panels.times import labelled, unit_of
from ssrd.io.tables.dates import is_day_first
from ssrd.io.tables.zones import coverage
from ssrd.io.wording.dates import Period, is_to_date, months_of, period_of, periods_of
from ssrd.io.wording.words import year_in
from ssrd.model.arrays import Ints

_NO_ZONE = ("", "null", "nan", "none")


def sites_named(file: PanelFile, zones: list[str]) -> tuple[list[str], Ints]:
    """The sites, and each zone's place among them. Namesakes are called by their state too."""
    is_typed = not file.parts[0].is_in_memory and file.parts[0].header_lines is None
    pairs, states = [], defaultdict[str, set[str]](set)
    for zone in zones:
        name, _, state = map(clean, zone.partition(APART))
        if name.casefold() in _NO_ZONE:
            name = ""
        elif is_typed:  # whole numbers with gaps are stored as floats
            name = re.sub(r"^(\d+)\.0$", r"\1", name)
        pairs.append((name, state))
        states[name] |= {state} - {""}
    shared = [name for name, own in states.items() if name and len(own) > 1]
    if not shared or 2 * len(shared) > len(states):  # then the state is the customer's
        shared = []
    elif file.shape.larger_place is not None:
        shared = _kept_apart(file, file.shape.larger_place, shared, [state for _, state in pairs])
    labels = [f"{name} ({state})" if name in shared else name for name, state in pairs]
    # Subtotals are told by their neighbours, so a panel's sites are in the file's order.
    sample = (
        file.table.cells(file.shape.places[0][0]) if file.shape.places[0] else file.table.headers
    )
    order = {name: place for place, name in enumerate(dict.fromkeys(sample))}
    if file.messages.mapping.file == "regions":
        labels = _spelled_alike(labels, Counter(sample), file.messages)
    sites = sorted(dict.fromkeys(labels), key=lambda site: order.get(site, len(order)))
    places = {site: place for place, site in enumerate(sites)}
    return sites, np.array([places[label] for label in labels], int)


def _spelled_alike(labels: list[str], counts: Counter[str], messages: Messages) -> list[str]:
    """`ALDER` and `Alder.` are `Alder`, if that is the commonest."""
    keys = {label: normalize("NFKC", label).casefold().rstrip(". ") for label in labels}
    usual = {keys[label]: label for label in sorted(keys, key=counts.__getitem__)}
    if odd := [label for label, key in keys.items() if usual[key] != label]:
        messages.warn(
            f"took {listed(odd, 3)} for {listed((usual[keys[each]] for each in odd), 3)}."
        )
    return [usual[keys[label]] for label in labels]


def _kept_apart(file: PanelFile, column: int, shared: list[str], states: list[str]) -> list[str]:
    """Where a region has the plain name, only the user knows which of them it is."""
    header, setting = file.table.headers[column], file.use.where_setting
    known = [name for name in shared if coverage(file.use.keys, [name])]
    if known and header not in (file.settings.get(setting) or ""):
        common = sorted(set(states) - {""}, key=lambda state: (-states.count(state), state))
        file.messages.ask(
            f"{listed(known)} may each be several places, as column {quoted(header)} "
            f"differs. Choose one with {setting}, or list several to add them up.",
            setting,
            (file.narrowed(f"{header}={state}")[1] for state in (*common, "+".join(common))),
        )
    if apart := [name for name in shared if name not in known]:
        file.messages.warn(
            f"several places are called {listed(apart)}, so their {quoted(header)} was added."
        )
    return apart


def periods_named(file: PanelFile, dates: list[str]) -> list[Period | None]:
    """A date may be written in parts, of which the first is then its year."""
    shape, headers = file.shape, file.table.headers
    units = [unit_of(headers[column]) for column in shape.time] + [""]
    labels, years = [], []
    for text in dates:
        parts = [
            labelled(clean(part), unit)
            for part, unit in zip(text.split(APART), units, strict=False)
        ]
        year = year_in(parts[0]) if len(parts) > 1 else None
        labels.append(" ".join(parts[1:] if year else parts))
        years.append(year or file.use.year)
    day_first = is_day_first(
        labels,
        file.settings.input.date_order or ("day_first" if shape.is_yearly else None),
        file.messages,
    )
    periods = periods_of(labels, day_first, years)
    if len(shape.time) == 2 and re.search(r"\d[-/]\d", file.table.rows[0][shape.time[0]]):
        # A fiscal year starts with the file's first month. Earlier months are the next year's.
        months = (
            period_of(labelled(cell, units[1]))
            for cell in dict.fromkeys(file.table.sample(shape.time[1]))
        )
        first, second = (*months, None, None)[:2]
        if first and second and first.stop == second.start:
            is_next = (bool(each and each.start.month < first.start.month) for each in periods)
            periods = periods_of(
                labels, day_first, list(map(sum, zip(years, is_next, strict=True)))
            )
    is_running = any(is_to_date(headers[column]) for column in shape.amounts[:1])
    if (
        (is_running or all(map(is_to_date, labels)))
        and not shape.is_yearly
        and len(set(periods)) > 1
    ):
        raise file.messages.error(
            "has periods that overlap, such as running totals, so they cannot be added up. Keep "
            "the latest running total, or give each period's own demand."
        )
    return [each and months_of(each.start.year) for each in periods] if shape.is_yearly else periods
