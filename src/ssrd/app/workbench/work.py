"""The work behind each view. A result lasts for as long as what it was worked out from."""

from contextlib import suppress
from typing import Any

from ssrd.app.comparing import compare_cases, whole_pack
from ssrd.app.studies.study import Study
from ssrd.app.workbench.attempt import Attempt
from ssrd.app.workbench.drafts.draft import ACTUALS, StudyDraft
from ssrd.app.workbench.drafts.folder import Versions, file_versions
from ssrd.app.workbench.drafts.store import digest, plain_choices, plain_study
from ssrd.app.workbench.reader import Reader, read_problem
from ssrd.app.workbench.tasks import Task
from ssrd.app.workbench.year import Reviewing
from ssrd.engines import find_frontier
from ssrd.errors import InputError
from ssrd.results.frontier import Frontier
from ssrd.results.progress import Progress
from ssrd.results.scenarios import Pack

VIEWS = ("plan", "scenarios", "funding", "review")
MOST_KEPT = 4  # results of each view


class Work:
    """A plan starts with each change. The other views start once asked for, and when on show."""

    def __init__(self) -> None:
        self._reader = Reader()
        self._tasks: dict[str, dict[str, Task[Any]]] = {view: {} for view in VIEWS}  # by key
        self._fundings: dict[str, Task[Frontier]] = {}  # the last that ended, by all but the cash
        self.asked = {"plan", "review"}

    def task(self, view: str, draft: StudyDraft) -> Task[Any] | None:
        if view not in self.asked or (view == "review" and not draft.review.get(ACTUALS)):
            return None
        tasks, key = self._tasks[view], _key(view, draft)
        self._stop_others(view, key)
        task = tasks.pop(key, None) or self._new_task(view, draft).start()
        tasks[key] = task  # now the latest
        for older in list(tasks)[:-MOST_KEPT]:
            del tasks[older]
        if view == "funding" and task.outcome is not None:
            self._fundings = {_key_but_for_cash(draft): task}
        return task

    def attempt(self, draft: StudyDraft) -> Attempt:
        attempt = self.task("plan", draft)
        assert isinstance(attempt, Attempt)
        return attempt

    def earlier_frontier(self, draft: StudyDraft) -> Frontier | None:
        """For another amount of cash, and so with a chart that still holds."""
        task = self._fundings.get(_key_but_for_cash(draft))
        return None if task is None else task.outcome

    def stop_outdated(self, draft: StudyDraft) -> None:
        for view in VIEWS:
            self._stop_others(view, _key(view, draft))

    def carry_over(self, before: StudyDraft, after: StudyDraft) -> None:
        """The two say the same in other words, as a draft does before and after it is saved."""
        for view, tasks in self._tasks.items():
            task = tasks.get(key := _key(view, before))
            if task is not None and task.outcome is not None:
                tasks[_key(view, after)] = tasks.pop(key)

    def close(self) -> None:
        for view in VIEWS:
            self._stop_others(view, "")
        if self._reader.task is not None:
            self._reader.task.stop.set()

    def _stop_others(self, view: str, key: str) -> None:
        tasks = self._tasks[view]
        for other in [each for each in tasks if each != key and not tasks[each].done.is_set()]:
            tasks.pop(other).stop.set()

    def _new_task(self, view: str, draft: StudyDraft) -> Task[Any]:
        match view:
            case "plan":
                return Attempt(draft.case, self._reader)
            case "scenarios":
                return Task(lambda progress: _compare(draft.study, progress))
            case "funding":
                return Task(lambda progress: _fund(draft.case, progress))
        return Reviewing(draft)


def _key(view: str, draft: StudyDraft) -> str:
    """Of all that the view's result depends on."""
    if view in ("plan", "funding"):
        return digest([plain_study(draft.case), _versions(draft.case)])
    study, review = draft.study, draft.review if view == "review" else {}
    versions = [_versions(study.case(scenario)) for scenario in (None, *study.scenarios)]
    versions += [_versions(study, review[ACTUALS])] if review.get(ACTUALS) else []
    return digest([plain_study(study), plain_choices(review), versions])


def _key_but_for_cash(draft: StudyDraft) -> str:
    return _key("funding", StudyDraft(draft.case.changed({"cash": None})))


def _versions(case: Study, *others: str) -> Versions | None:
    with suppress(InputError, OSError):  # which the task reports
        return file_versions(case, *others)
    return None


def _fund(case: Study, progress: Progress) -> Frontier:
    return find_frontier(read_problem(case, to_plan=True), progress)


def _compare(study: Study, progress: Progress) -> Pack:
    problems = {}
    for scenario in (None, *study.scenarios):
        label, case = scenario or study.base_name, study.case(scenario)
        try:
            case = case if scenario is None else case.changed({"reversals": False})
            problems[label] = read_problem(case, to_plan=True)
        except InputError as error:
            raise InputError(f"{label}: {error}") from None
    return whole_pack(compare_cases(problems, progress), progress)
