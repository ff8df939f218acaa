"""A mark gives a region the date of its launch, or forbids it, in `constraints.launch`."""

from contextlib import suppress
from dataclasses import replace

from ssrd.app.studies.study import Choices, Study
from ssrd.app.workbench.drafts.draft import StudyDraft
from ssrd.app.workbench.drafts.naming import Renaming
from ssrd.app.workbench.reader import city_of_study
from ssrd.errors import InputError
from ssrd.model.city import City
from ssrd.model.names import RegionNames
from ssrd.model.restrictions.dates import MOST_STEPS
from ssrd.model.restrictions.launches import FREE, LAUNCH, NEVER, NOW, launch_clauses
from ssrd.settings import Settings

_FROM, _BY = "constraints.not_before", "constraints.no_later_than"


def dates_offered(settings: Settings) -> list[str]:
    """In years, so that each keeps its meaning when the steps or today's year change."""
    first, years = settings.start_year, settings.horizon // settings.steps_per_year
    later = [f"year {n}" if first is None else str(first + n) for n in range(1, years + 1)]
    return [NOW, *later, NEVER]


def marks_of(city: City, choices: Choices) -> dict[str, str]:
    """The date of each marked region, as it is written; also of one that the city lacks."""
    names, marks = RegionNames(city), _paired_limits(city, choices)
    with suppress(InputError):  # which the plan reports
        for regions, date in launch_clauses(names, choices.get(LAUNCH)):
            try:
                marks |= {city.names[row]: date for row in names.rows(regions, LAUNCH)}
            except InputError:
                marks |= dict.fromkeys(map(str.strip, regions.split("+")), date)
    return {name: date for name, date in marks.items() if date != FREE}


def with_mark(draft: StudyDraft, city: City, name: str, date: str | None) -> StudyDraft:
    """Without a date, the plan decides. A scenario's marks are added to the study's."""
    known = city if name in city.names else City((*city.names, name))
    without = Renaming(known, {name: None})
    if name in _paired_limits(city, draft.case.choices):
        limits = {each: draft.case.choices.get(each) for each in (_FROM, _BY)}
        draft = draft.changed({each: without.text(each, limits[each]) or None for each in limits})
    if draft.scenario is None:
        clauses = [without.text(LAUNCH, draft.own_choices.get(LAUNCH)), date and f"{name}:{date}"]
        marked = draft.changed({LAUNCH: "; ".join(filter(None, clauses)) or None})
        return with_marks_passed_on(marked, marked.study)
    inherited = _inherited(city, draft.study)
    if (own := draft.own_choices.get(LAUNCH, "")) is None:  # a blank lifts all the study's marks
        own = "; ".join(f"{each}:{FREE}" for each in inherited)
    clauses = [without.text(LAUNCH, own), f"{name}:{date or FREE}" * (date != inherited.get(name))]
    return _with_own_clauses(draft, draft.scenario, clauses)


def with_marks_passed_on(draft: StudyDraft, before: Study) -> StudyDraft:
    """A scenario with regions of its own may lack one that the study has marked, or renamed."""
    for name, own in draft.study.scenarios.items():
        if "regions" not in own or own.get(LAUNCH, "") is None or not before.choices.get(LAUNCH):
            continue
        try:
            city = city_of_study(draft.study.case(name))
        except InputError:  # which its plan reports
            continue
        old, new = (marks_of(city, each.case(name).choices) for each in (before, draft.study))
        clauses = [f"{region}:{FREE}" for region in new if region not in city.names]
        clauses += [f"{each}:{old[each]}" for each in city.names if each in old and each not in new]
        if clauses:
            draft = _with_own_clauses(draft, name, [own.get(LAUNCH), *clauses])
    return draft


def _inherited(city: City, study: Study) -> dict[str, str]:
    return marks_of(city, {LAUNCH: study.choices.get(LAUNCH)})


def _with_own_clauses(draft: StudyDraft, scenario: str, clauses: list[str | None]) -> StudyDraft:
    own = {name: value for name, value in draft.study.scenarios[scenario].items() if name != LAUNCH}
    text = "; ".join(filter(None, clauses))
    scenarios = draft.study.scenarios | {scenario: own | ({LAUNCH: text} if text else {})}
    return draft.with_study(replace(draft.study, scenarios=scenarios))


def _paired_limits(city: City, choices: Choices) -> dict[str, str]:
    """An earliest and a latest date that leave no choice. Release 0.3 wrote a mark so."""
    starts, ends = (
        dict(clause.rpartition(":")[::2] for clause in RegionNames(city).clauses(choices.get(each)))
        for each in (_FROM, _BY)
    )
    marks = {name: date for name, date in ends.items() if starts.get(name, "0") == date}
    marks = {name: NOW if date == "0" else date for name, date in marks.items()}
    marks |= {name: NEVER for name, date in starts.items() if date == str(MOST_STEPS)}
    return {name: date for name, date in marks.items() if name in city.names}
