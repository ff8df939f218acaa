"""The errors that users are meant to see."""

import re
import shlex
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any


class InputError(ValueError):
    """A mistake in a file, a setting or a sequence. The message names the cause and the cure.

    Example:
        >>> import ssrd
        >>> try:
        ...     ssrd.load("shanghai7", horizn=4)
        ... except ssrd.InputError as error:
        ...     print(error)
        Unknown setting 'horizn'. Did you mean horizon?
    """

    mappings: tuple[Any, ...] = ()  # of the files, as far as they were read


class NotInstalledError(InputError, ImportError):
    """A part of ssrd was asked for that the planner's install leaves out."""


class AuditError(RuntimeError):
    """The search and the ledger disagree on a value. That is a fault in ssrd, not in the input."""

    def __init__(self, searched: str, counted: str) -> None:
        super().__init__(searched, counted)

    def __str__(self) -> str:
        return (
            f"By the search {self.args[0]}, but the ledger counts {self.args[1]}. No plan is "
            "given, since its figures could be wrong. This is a fault in ssrd, and not in your "
            "input: please report it, with your study."
        )


def require_full_install(part: str, *modules: str) -> None:
    if missing := [module for module in modules if find_spec(module) is None]:
        raise NotInstalledError(
            f"{part} needs {' and '.join(missing)}, which the planner's install leaves out. "
            "For the full install (up to 7 GB), run this in ssrd's own folder: "
            "pip install -c constraints.txt ."
        )


def pasted(setting: str, value: object) -> str:
    """A setting as it goes on the command line."""
    return shell_word(f"{setting}={value}")


def shell_word(text: str) -> str:
    """Double quotes work in every shell, and are all that Windows' cmd knows."""
    if re.fullmatch(r"[\w.=+/:-]+", text):
        return text
    if sys.platform == "win32":
        return '"' + text.replace('"', '""') + '"'
    return shlex.quote(text) if re.search(r'["$`\\]|!(?!=)', text) else f'"{text}"'


@dataclass(frozen=True)
class Question:
    """Something that only the user can settle, with the setting that settles it."""

    text: str
    setting: str
    options: tuple[str, ...] = ()  # none where the answer is a number of the user's own
    has_favourite: bool = True  # whether the first option is good enough to suggest


class OpenQuestionsError(InputError):
    """All open questions at once, with any settings that were tried and can be pasted."""

    def __init__(
        self, questions: list[Question], heading: str = "", advice: Sequence[str] = ()
    ) -> None:
        self.questions = questions
        lines = [f"  - {each.text}" if heading else each.text for each in questions]
        super().__init__("\n".join([*filter(None, [heading]), *lines, *advice]))

    def __reduce__(self) -> tuple[type[InputError], tuple[str]]:
        return InputError, (str(self),)  # as it comes back from a sweep's worker
