"""Texts that name regions, such as `A > B+C; D:2029`, once a region is renamed or gone."""

from ssrd.app.studies.study import Choices
from ssrd.errors import InputError
from ssrd.model.city import City
from ssrd.model.names import RegionNames
from ssrd.model.restrictions.launches import LAUNCH

_WITH_A_VALUE = ("observed", "constraints.not_before", "constraints.no_later_than", LAUNCH)
NAMING_SETTINGS = ("served", "input.keep", "constraints.order", *_WITH_A_VALUE)
NAMING_COLUMNS = ("after", "needs", "neighbours")

NewNames = dict[str, str | None]
"""By the old name. None for a region that is gone."""


class Renaming:
    def __init__(self, city: City, new_names: NewNames) -> None:
        self._reader = RegionNames(city)
        self._names = [new_names.get(name, name) for name in city.names]

    def changes(self, choices: Choices) -> Choices:
        texts = {name: self.text(name, choices.get(name)) or None for name in NAMING_SETTINGS}
        return {name: text for name, text in texts.items() if text != choices.get(name)}

    def text(self, setting: str, text: str | None) -> str:
        """Of a setting or a column."""
        clauses = self._reader.clauses(text)
        renamed = [self._clause(setting, clause) for clause in clauses]
        return text or "" if renamed == clauses else "; ".join(filter(None, renamed))

    def _clause(self, setting: str, clause: str) -> str:
        regions, colon, value = (
            clause.rpartition(":") if setting in _WITH_A_VALUE else (clause, "", "")
        )
        try:
            groups = self._reader.groups(regions, setting)
        except InputError:  # which the plan reports, unless it is a word such as `all`
            return clause
        texts = ["+".join(filter(None, (self._names[row] for row in rows))) for rows in groups]
        texts = list(filter(None, texts))
        if len(texts) < min(len(groups), 2):
            return ""
        return " > ".join(texts) + colon + value
