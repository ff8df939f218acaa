"""Finding regions in what users type: a name, an id, or `r6` for row 6."""

import difflib
import re
import unicodedata

from ssrd.errors import InputError
from ssrd.model.arrays import Bools
from ssrd.model.city import City
from ssrd.settings.business import NOUNS


def fold_case(text: str) -> str:
    return unicodedata.normalize("NFC", text.casefold())


class RegionNames:
    """Reads lists of regions, even where a name holds one of the separators."""

    def __init__(self, city: City) -> None:
        self._names = city.names
        rows = [f"r{row + 1}" for row in range(len(city.names))]
        # Later spellings win, so a name beats an id and an id beats a row number.
        spellings = (rows, city.ids or (), city.names)
        self._exact = {text.strip(): row for texts in spellings for row, text in enumerate(texts)}
        self._folded = {fold_case(text): row for text, row in self._exact.items()}
        joints = (text.count("+") + text.count(">") for text in self._exact)
        self._most_pieces = 1 + 2 * max(joints, default=0)

    def _find(self, text: str) -> int | None:
        return self._exact.get(text.strip(), self._folded.get(fold_case(text.strip())))

    def groups(self, text: str, where: str) -> list[list[int]]:
        """`"A > B+C"` as rows: [[0], [1, 2]]. `where` names the text in errors."""
        pieces = re.split(r"([>+])", text)
        groups: list[list[int]] = [[]]
        start = 0
        while start < len(pieces):
            for stop in range(min(len(pieces), start + self._most_pieces), start, -2):
                row = self._find("".join(pieces[start:stop]))
                if row is not None:
                    break
            else:
                raise self._unknown(pieces[start].strip(), where)
            groups[-1].append(row)
            if pieces[stop : stop + 1] == [">"]:
                groups.append([])
            start = stop + 1
        return groups

    def rows(self, text: str, where: str) -> list[int]:
        """`"A+B"` as rows."""
        groups = self.groups(text, where)
        if len(groups) > 1:
            raise InputError(f"{where} lists regions with '+', not '>': {text!r}.")
        return groups[0]

    def served(self, text: str) -> list[int]:
        """The setting of that name, which may also say `all` or `none`."""
        if self._find(text) is None and (word := text.strip().casefold()) in ("all", "none"):
            return list(range(len(self._names))) if word == "all" else []
        return self.rows(text, "served")

    def row(self, name: object, where: str) -> int:
        row = self._find(str(name))
        if row is None:
            raise self._unknown(str(name), where)
        return row

    def clauses(self, text: str | None) -> list[str]:
        """The parts of `text` between semicolons, other than those inside a name."""
        kept = sorted((name for name in self._names if ";" in name), key=len, reverse=True)
        parts = re.findall("(?:" + "|".join([*map(re.escape, kept), "[^;]"]) + ")+", text or "")
        return [part.strip() for part in parts if part.strip()]

    def _unknown(self, text: str, where: str) -> InputError:
        if not text:
            return InputError(f"{where} has an empty place. Put a region on each side of > and +.")
        close = difflib.get_close_matches(text, self._names, n=1)
        hint = (
            f"Did you mean {close[0]!r}?"
            if close
            else f"Use names, ids or r1..r{len(self._names)}, joined by '+'."
        )
        return InputError(f"{where} names {text!r}, which is not a region. {hint}")


def some_names(city: City, chosen: Bools, most: int = 6) -> str:
    names = [name for name, wanted in zip(city.names, chosen, strict=True) if wanted]
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def noun_of(city: City) -> str | None:
    """What the header of the user's names calls a region, if that is a word we know."""
    files = (each for each in city.mappings if each.file in ("regions", "od"))
    roles = (each.roles.get("name") or each.roles.get("origin") for each in files)
    header = next((each.column for each in roles if each), "")
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", header).lower().replace("é", "e")
    words = reversed(re.findall("[a-z]+", spaced))
    return next((noun for word in words for noun in NOUNS if word in (noun, f"{noun}s")), None)
