"""Which columns of a table of trips or orders say where: zones, or longitudes and latitudes."""

import re
from collections import Counter
from collections.abc import Sequence

from ssrd.io.tables.choosing import Judge, Merit, choose
from ssrd.io.tables.contents import Contents, contents
from ssrd.io.tables.table import Table
from ssrd.io.tables.zones import UNKNOWN, Labelling
from ssrd.io.wording import units
from ssrd.io.wording.headers import Match, match
from ssrd.io.wording.vocabulary import (
    COURIERS,
    ID_WORDS,
    MONEY_OR_DEMAND,
    NAME_WORDS,
    PARTIES,
    PLACES,
    POSTCODES,
    PREMISES,
    ROLES,
    SITES,
)
from ssrd.io.wording.words import fold, mentions, word_set, year_in

ENDS = ("origin", "destination")
_LARGER = word_set(
    "state statefp county countyfp province country prefecture departement "
    "departamento provincia estado bundesland landkreis borough"
)
_TRAITS = word_set("flag type kind class category format size status manager rank score")
_AXES = {
    "lon": re.compile(r"(?:longitude|longitud|long|lon|lng)(?![a-z])|经度|^(?:lng|lon(?!g))"),
    "lat": re.compile(r"(?:latitude|latitud|lat)(?![a-z])|纬度"),
}


class Zones:
    """The columns that may name zones, and how well each names the regions."""

    def __init__(self, table: Table, keys: Sequence[Labelling], any_numbers: bool = False) -> None:
        self._table, self._any_numbers = table, any_numbers
        self._role, self._has_keys, taken = (
            table.messages.mapping.site_role,
            bool(keys),
            table.assigned,
        )
        self._rows = {
            column: _regions_of(table.cells(column), keys)
            for column in table.columns
            if column not in taken and table.sample(column) and self._may_be_zones(column)
        }
        self.shares = {c: self._share(c) for c in self._rows}  # of the rows that name a region
        self._best_share = max(self.shares.values(), default=0)

    def _may_be_zones(self, column: int) -> bool:
        """A short number could be some region's id by chance, so it needs a header's word."""
        header = self._table.headers[column]
        is_end, holds = names_an_end(header), contents(self._table, column)
        has_cents = holds is Contents.AMOUNTS and (
            any(re.search(r"\.\d*[1-9]", cell) for cell in self._table.sample(column))
            or mentions(header, MONEY_OR_DEMAND)
        )
        if (
            all(re.fullmatch(r"#\w*\d{3}", cell) for cell in self._table.sample(column))
            and not self._has_keys
        ):
            return False  # the numbers of orders
        if (holds is Contents.DATES or has_cents) and not is_a_sites_label(header):
            return False  # A time is no place, and nor is an amount.
        if self._any_numbers and not match(header, "trips") and year_in(header) is None:
            return True
        is_long = all(re.fullmatch(r"\d{5,}", cell) for cell in self._table.sample(column))
        return not self._table.is_numeric(column) or is_end or is_long or _names_a_place(header)

    def _share(self, column: int) -> float:
        rows, cells = self._rows[column], Counter(self._table.cells(column))
        del cells[""]
        return sum(n for cell, n in cells.items() if rows[cell] != UNKNOWN) / cells.total()

    def _reach(self, column: int) -> float:
        """A column of the city's own name matches in every row, but only one region."""
        return self.shares[column] * len(set(self._rows[column].values()) - {UNKNOWN})

    def choose_ends(self) -> tuple[int, int] | None:
        """Origin and destination. An order with one place has it for both."""
        table = self._table
        found = {end: self._at_end(end) for end in ENDS}
        fixed = (table.fixed(self._role), table.fixed("destination"))
        options = [found[end] if own is None else own for end, own in zip(ENDS, fixed, strict=True)]
        is_pair = all(options) and len({*options[0], *options[1]}) > 1
        judge = found["origin"].get if is_pair else self._alone()
        origin = choose(table, self._role, judge, alike=self._alike, insists=self._question())
        if not (is_pair or table.fixed("destination")):
            return None if origin is None else self._one_place(origin)
        starts = set() if origin is None else set(table.cells(origin))

        def like_the_origin(column: int) -> Merit | None:
            merit, shared = found["destination"].get(column), starts & set(table.cells(column))
            return merit and merit._replace(rank=(*merit.rank, len(shared)))

        destination = choose(table, "destination", like_the_origin, alike=self._alike)
        ends = [column for column in (origin, destination) if column is not None]
        return (ends[0], ends[-1]) if ends else None

    def _one_place(self, place: int) -> tuple[int, int]:
        """Another column of the regions may be a destination under a header that we do not know."""
        table, reach = self._table, self._reach(place) if place in self.shares else 0
        ends = [
            c for c in self.shares if self._reach(c) > reach / 2 > 0 and not self._alike(place, c)
        ]
        ends = [c for c in ends if table.is_numeric(c) == table.is_numeric(place)]
        if ends and not table.is_set("destination"):
            finding = f"each trip was taken to stay in its {table.title(place)}."
            purpose = f"If it ends in its {table.title(ends[0])}"
            table.messages.offer(finding, purpose, "columns.destination", table.as_typed(ends[0]))
        return place, place

    def choose_one(self) -> int | None:
        return choose(
            self._table, self._role, self._alone(), alike=self._alike, insists=self._question()
        )

    def has_any(self) -> bool:
        return any(_names_a_place(self._table.headers[column]) for column in self.shares)

    def _question(self) -> str:
        """Where nothing but a header could tell, and none does."""
        return (
            "found no column of sites."
            if self._table.messages.mapping.file == "regions" and not self._has_keys
            else ""
        )

    def _at_end(self, end: str) -> dict[int, Merit]:
        table, grades = self._table, {}
        for column, share in self.shares.items():
            header = table.headers[column]
            if grade := match(header, end):
                if share or self._best_share < 0.5:
                    grades[column] = grade
            elif _party(header) == end and share > self._best_share / 2:
                # A store's number may match a region's by chance, so it needs numbers beside it.
                kinds = {table.is_numeric(c) for c, other in self.shares.items() if other}
                if not table.is_numeric(column) or kinds == {True}:
                    grades[column] = Match.NONE
        return self._merits(grades)

    def _alone(self) -> Judge:
        headers = self._table.headers
        grades = {
            column: Match.SYNONYM if is_place else Match.NONE
            for column, share in self.shares.items()
            if (is_place := _names_a_place(headers[column]) or names_an_end(headers[column]))
            or share
            or (self._question() and self._may_be_names(column))
        }
        if self._best_share:
            return self._merits({c: grade for c, grade in grades.items() if self.shares[c]}).get
        merits = {}
        for column, grade in grades.items():
            header, is_text = headers[column], contents(self._table, column) is Contents.WORDS
            if (
                self._role == "name"
                and not is_text
                and any(
                    grades[c]
                    and contents(self._table, c) is Contents.WORDS
                    and self._alike(column, c)
                    for c in grades
                )
            ):
                continue  # a code, beside the names
            is_customers = self._role == "origin" and _party(header) == "destination"
            varies = len(set(self._table.cells(column))) > 1
            rank: tuple[float, ...] = (
                grade,
                is_customers,
                is_a_sites_label(header),
                varies,
                mentions(header, PREMISES),
            )
            rank += (0 if grade else -len(set(self._table.cells(column))),)
            is_alone = len(grades) == 1 and "periods" in self._table.messages.mapping.roles
            merits[column] = Merit(grade or (Match.HINT if is_alone else Match.NONE), rank)
        return merits.get

    def _may_be_names(self, column: int) -> bool:
        is_a_trait = not _TRAITS.isdisjoint(fold(self._table.headers[column]).split())
        return not (is_a_trait or self._table.is_numeric(column))

    def _merits(self, grades: dict[int, Match]) -> dict[int, Merit]:
        """The values decide among columns that differ widely, and the header among the rest."""
        reach = {column: self._reach(column) for column in grades}
        most, merits = max(reach.values(), default=0), {}
        for column, grade in grades.items():
            evidence = (
                grade if not most else Match.SYNONYM if reach[column] >= most / 2 else Match.NONE
            )
            is_text = bool(most) and not self._table.is_numeric(column)
            is_customers = _party(self._table.headers[column]) == "destination"
            merits[column] = Merit(evidence, (grade, is_text, is_customers, reach[column]))
        return merits

    def _alike(self, first: int, second: int) -> bool:
        """As an id and a name are, or a postcode and its district."""
        pairs = set(zip(self._table.cells(first), self._table.cells(second), strict=True))
        are_one_kind = self._table.is_numeric(first) == self._table.is_numeric(second)
        if self.shares.get(first) and self.shares.get(second):
            regions = {(self._rows[first][a], self._rows[second][b]) for a, b in pairs}
            if (agree := all(a == b or UNKNOWN in (a, b) for a, b in regions)) or are_one_kind:
                return agree
        return len(pairs) == len({a for a, _ in pairs}) == len({b for _, b in pairs})


def _regions_of(cells: list[str], keys: Sequence[Labelling]) -> dict[str, int]:
    labels = list(dict.fromkeys(cells))
    best = max(keys, key=lambda key: (key.coverage(labels), key.declared), default=None)
    return dict(zip(labels, best.rows(labels) if best else [UNKNOWN] * len(labels), strict=True))


def is_a_sites_label(header: str) -> bool:
    """`Store`, `station_id` or `District name`; but not `Store type`."""
    places, words = PLACES | PREMISES | POSTCODES | _LARGER, set(fold(header).split())
    words = {
        word.removesuffix("name").removesuffix("id") or word for word in words - places
    } | words & places
    return words <= places | NAME_WORDS | ID_WORDS | {"nbr", "identifier"} and bool(
        words & (places | NAME_WORDS)
    )


def _names_a_place(header: str) -> bool:
    is_label = max(match(header, "name"), match(header, "id")) >= Match.SYNONYM
    is_label &= fold(header) not in ("id", "key", "code")  # those of the rows
    has_word = not (PLACES | SITES | POSTCODES).isdisjoint(fold(header).split())
    is_a_trait = units.area_unit(header) or not _TRAITS.isdisjoint(fold(header).split())
    return is_label or is_a_sites_label(header) or (has_word and not is_a_trait)


def _party(header: str) -> str | None:
    """An order goes from the venue to the customer."""
    if mentions(header, COURIERS):
        return None
    return next((end for end in reversed(ENDS) if mentions(header, PARTIES[end])), None)


def larger_places(table: Table) -> list[int]:
    """Columns such as `state`, which tell apart two places of one name."""
    named = [c for c in table.columns if _LARGER.intersection(fold(table.headers[c]).split())]
    return [column for column in named if not units.area_unit(table.headers[column])]


def names_an_end(header: str) -> bool:
    return any(match(header, end) for end in ENDS)


def warn_of_one_end(table: Table, origin: int, destination: int) -> None:
    """An order has one place, but a ride has two."""
    if origin == destination and _party(header := table.headers[origin]) is None and _side(header):
        table.messages.warn(
            f"gives one end of a trip, {table.title(origin)}, so each was taken to stay in its "
            "region."
        )


def choose_points(table: Table) -> tuple[tuple[int, int], tuple[int, int]] | None:
    """Longitude and latitude, of the origin and of the destination."""
    stems = {
        axis: {
            column: "".join(pattern.sub("", fold(header)).split())
            for column, header in enumerate(table.headers)
            if pattern.search(fold(header)) and table.is_numeric(column)
        }
        for axis, pattern in _AXES.items()
    }
    paired = [column for column, stem in stems["lon"].items() if stem in stems["lat"].values()]
    sides = {column: _side(table.headers[column]) for column in paired}
    points = []
    for end in ENDS:
        options = [column for column in paired if sides[column] == end]
        unsided = [c for c in paired if not (sides[c] or mentions(table.headers[c], COURIERS))]
        if not options and (end == "origin" or not any(sides.values())):
            options = unsided if unsided or any(sides.values()) else paired[:1]
        merits = {c: Merit(Match.SYNONYM, (names_an_end(table.headers[c]),)) for c in options}
        if (lon := choose(table, f"{end}_lon", merits.get)) is None:
            continue
        stem = stems["lon"].get(lon)
        beside = {c: Merit(Match.SYNONYM) for c, own in stems["lat"].items() if own == stem}
        if (lat := choose(table, f"{end}_lat", beside.get)) is None:
            raise table.missing(f"{end}_lat")
        points.append((lon, lat))
    return (points[0], points[-1]) if points else None


def _side(header: str) -> str | None:
    words = re.sub("|".join(pattern.pattern for pattern in _AXES.values()), " ", fold(header))
    named = [end for end in ENDS if mentions(words, ROLES[end].synonyms)]
    return named[0] if named else _party(words)
