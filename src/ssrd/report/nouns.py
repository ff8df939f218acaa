"""Calling a region what the user's own header calls it: a store, a district, a station."""

import html
import re
from collections.abc import Callable

from ssrd.model.problem import Problem

Wording = Callable[[str], str]

# Not within a setting's or a file's name, such as `doubt.region` or `sites.csv`.
_OUR_NOUN = (
    r"(?P<article>\b[Aa] )?(?<![\w./=-])"
    r"(?P<noun>[Rr]egion|[Dd]istrict|[Ss]ite)(?P<plural>s?)(?![\w=-]|\.\w)"
)
# Styles, tags and the warnings, which quote the user's files.
_NOT_OUR_WORDS = re.compile(
    r'(<style>.*?</style>|<div class="warnings".*?</div>|<[^>]*>)', re.DOTALL
)


def wording_for(problem: Problem, *labels: str) -> Wording:
    """The user's own names and `labels` stay as they are."""
    city, noun = problem.city, problem.noun
    if noun is None:
        return str
    sources = (each.source for each in city.mappings)
    texts = {*city.names, *(city.group or ()), *(city.one_of or ()), city.source, *sources, *labels}
    theirs = sorted((each for each in texts if re.search(_OUR_NOUN, each)), key=len)
    pattern = re.compile("|".join([*map(re.escape, reversed(theirs)), _OUR_NOUN]))

    def replaced(found: re.Match[str]) -> str:
        if found["noun"] is None or any(
            found.string.startswith(each, found.start("noun")) for each in theirs
        ):
            return found[0]
        word = noun + ("es" if noun.endswith("ch") else "s") * bool(found["plural"])
        article = found["article"] or ""
        if article and word[0] in "aeiou":
            article = f"{article[0]}n "
        return article + (word.capitalize() if found["noun"][0].isupper() else word)

    return lambda text: pattern.sub(replaced, text)


def reworded_html(page: str, problem: Problem, *labels: str) -> str:
    if problem.noun is None:
        return page
    wording, pieces = wording_for(problem, *labels), _NOT_OUR_WORDS.split(page)
    for place in range(0, len(pieces), 2):
        text = html.unescape(pieces[place])
        if (reworded := wording(text)) != text:
            pieces[place] = html.escape(reworded)
    return "".join(pieces)
