"""Advice is tried before it is given: the files are read with each setting that is offered."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from ssrd.errors import InputError, OpenQuestionsError, Question, pasted
from ssrd.io.formats.files import is_frame
from ssrd.io.messages import CHECKED, FaultsError, Messages
from ssrd.io.panels import files_of
from ssrd.settings import Settings

SMALL_BYTES = 2**21  # of larger files, only the likeliest answer is tried
MOST_OPTIONS, MOST_LATER_OPTIONS, MOST_READINGS = 6, 3, 16
NO_ANSWER = "No answer that we tried gets through."
EXAMPLE = (
    "A file such as this would do, or one with a row for each order and its date:\n"
    "    name,demand\n    Harbour,52000\n    Old Town,48000"
)

Outcome = TypeVar("Outcome")
Answers = dict[str, str]


class _Trial(NamedTuple):
    answers: Answers
    result: str  # what the files give with them, or where the reading stops
    gets_through: bool
    is_favoured: bool = True


def are_small(sources: Iterable[Any]) -> bool:
    size = 0
    for source in (each for each in sources if each is not None):
        if is_frame(source):
            size += 8 * source.size
        else:
            paths = files_of(str(source)) or [Path(os.path.expanduser(str(source)))]  # noqa: PTH111
            size += sum(os.path.getsize(path) for path in paths if os.path.isfile(path))  # noqa: PTH113, PTH202
    return size < SMALL_BYTES


class Adviser(Generic[Outcome]):
    """`read` says what it has to in the messages, and `describe` sums up its outcome in a line."""

    def __init__(
        self,
        read: Callable[[Settings, Messages], Outcome],
        describe: Callable[[Outcome], str],
        settings: Settings,
        is_small: bool,
    ) -> None:
        self._read, self._describe = read, describe
        self._settings, self._is_small = settings, is_small
        self._readings = 0

    def read(self) -> tuple[Outcome, Messages]:
        messages = Messages()
        try:
            outcome = self._read(self._settings, messages)
        except (OpenQuestionsError, FaultsError) as error:
            raise self._with_tried_answers(error) from None
        for offer in messages.offers if self._is_small else ():
            if offer.text() in messages.warnings:
                trial = self._try({offer.setting: offer.value})[0]
                gives = trial.result * (trial.result != self._describe(outcome))
                text = offer.text(gives, trial.answers) if trial.gets_through else offer.finding
                messages.warnings[messages.warnings.index(offer.text())] = text
        return outcome, messages

    def _try(self, answers: Answers, most: int = 1) -> list[_Trial]:
        """Up to `most` ways through the further questions; or else where the reading stops."""
        self._readings += 1
        typed = {name: name == CHECKED or text for name, text in answers.items()}
        try:
            outcome = self._read(self._settings.chosen(typed), Messages())
        except InputError as error:
            stopped, found = _Trial(answers, str(error).partition("\n")[0], False), list[_Trial]()
            for question in _distinct(getattr(error, "questions", ()), error):
                untried = [o for o in question.options if o != answers.get(question.setting)]
                for option in untried[:MOST_OPTIONS] if question.setting != CHECKED else ():
                    if self._readings < MOST_READINGS and len(found) < most:
                        trials = self._try(answers | {question.setting: option})
                        found += [_as_asked(each, question) for each in trials if each.gets_through]
            return found or [stopped]
        return [_Trial(answers, self._describe(outcome), True)]

    def _with_tried_answers(self, error: OpenQuestionsError | FaultsError) -> InputError:
        trials, questions = list[_Trial](), list(error.questions)
        for question in _distinct(questions, error):
            gets_through: dict[str, bool] = {}
            for option in question.options[:MOST_OPTIONS]:
                is_wanted = self._is_small or not any(gets_through.values())
                if not gets_through or (is_wanted and self._readings < MOST_READINGS):
                    most = MOST_LATER_OPTIONS if self._is_small and not gets_through else 1
                    own = self._try({question.setting: option}, most)
                    gets_through[option] = own[0].gets_through
                    trials += [_as_asked(each, question) for each in own]
            if working := tuple(o for o in question.options if gets_through.get(o, True)):
                questions[questions.index(question)] = replace(question, options=working)
        advice = _advice(trials, isinstance(error, OpenQuestionsError))
        if isinstance(error, FaultsError):
            advised = InputError("\n".join([str(error), *advice]))
        else:
            advised = OpenQuestionsError(questions, advice=advice)
        advised.mappings = error.mappings
        return advised


def _as_asked(trial: _Trial, question: Question) -> _Trial:
    return trial._replace(is_favoured=trial.is_favoured and question.has_favourite)


def _distinct(questions: Sequence[Question], error: InputError) -> Sequence[Question]:
    """Open questions all need an answer, so the first leads. A fault's cures are alternatives."""
    return questions if isinstance(error, FaultsError) else questions[:1]


def _pasted(answers: Answers) -> str:
    return " ".join(pasted(setting, value) for setting, value in answers.items())


def _advice(trials: list[_Trial], was_asked: bool) -> list[str]:
    if not (working := [each for each in trials if each.gets_through]):
        if not (trials and was_asked):
            return []
        return [
            f"{NO_ANSWER} The likeliest stops here: {trials[0].result}",
            EXAMPLE,
        ]
    width = min(max(len(_pasted(each.answers)) for each in working), 44)
    lines = [
        "We tried these:",
        *(f"  {_pasted(each.answers):{width}}  gives {each.result}" for each in working),
    ]
    if working[0].is_favoured:
        lines.append(f"To take the first, add: {_pasted(working[0].answers)}")
    return lines
