"""What the readers have to tell the user: notes, warnings, faults and each file's mapping."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from ssrd.errors import InputError, OpenQuestionsError, Question, pasted
from ssrd.settings.books import Bucket
from ssrd.settings.mapping import FileMapping

CHECKED = "input.checked"
_MOST_FAULTS, _MOST_SLOW_FAULTS = 20, 5


class FaultsError(InputError):
    """Mistakes in cells. Each of its `questions` is one way round them."""

    questions: Sequence[Question] = ()
    cells: Sequence[tuple[int, int]] = ()  # each one's row in the file, and its column


@dataclass(frozen=True)
class Offer:
    """A warning that ends in a setting to paste."""

    finding: str
    purpose: str
    setting: str
    value: str

    def text(self, gives: str = "", answers: dict[str, str] | None = None) -> str:
        settings = (pasted(*each) for each in (answers or {self.setting: self.value}).items())
        result = f" (which gives {gives})" if gives else ""
        return f"{self.finding} {self.purpose}{result}, add {' '.join(settings)}."


@dataclass(frozen=True)
class Messages:
    """Each message starts with the name of the file it is about."""

    source: str = ""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    mapping: FileMapping = field(default_factory=FileMapping)
    offers: list[Offer] = field(default_factory=list)
    _faults: list[tuple[str, tuple[int, int] | None]] = field(default_factory=list)

    def about(self, source: str) -> "Messages":
        """The same lists, signed by another file."""
        return replace(self, source=source)

    def note(self, message: str) -> None:
        self.notes.append(self._signed(message))

    def warn(self, message: str) -> None:
        self.warnings.append(self._signed(message))

    def offer(self, finding: str, purpose: str, setting: str, value: object) -> None:
        """The setting is tried before the warning is shown."""
        self.offers.append(Offer(self._signed(finding), purpose, setting, str(value)))
        self.warnings.append(self.offers[-1].text())

    def leave_out(self, bucket: Bucket) -> None:
        self.mapping.books = self.mapping.books.without(bucket)

    def skip(self, rows: list[list[str]], reason: str) -> None:
        """For the books, before it is known which cells hold names and amounts."""
        self.mapping.skipped += ((reason, rows),)

    def error(self, message: str) -> InputError:
        """Open questions come first, since a provisional answer may have caused the error."""
        if self.questions:
            return OpenQuestionsError(self.questions)
        return InputError(self._signed(message))

    def ask(
        self, message: str, setting: str, options: Iterable[str], has_favourite: bool = True
    ) -> None:
        """Reading goes on with the first option, so that one run finds all the questions."""
        if all(question.setting != setting for question in self.questions):
            self.questions.append(
                Question(self._signed(message), setting, tuple(options), has_favourite)
            )

    def raise_questions(self) -> None:
        if self.questions:
            raise OpenQuestionsError(self.questions)

    def apart(self) -> "Messages":
        """For an attempt that may be given up. `adopt` keeps what it said."""
        roles = {role: replace(each) for role, each in self.mapping.roles.items()}
        mapping = replace(self.mapping, roles=roles, inferred=dict(self.mapping.inferred))
        return Messages(self.source, mapping=mapping)

    def adopt(self, other: "Messages") -> None:
        self.notes.extend(other.notes)
        self.warnings.extend(other.warnings)
        self.questions.extend(other.questions)
        self.offers.extend(other.offers)
        vars(self.mapping).update(vars(other.mapping))

    def fault(
        self, message: str, cell: tuple[int, int] | None = None, *, is_slow: bool = False
    ) -> None:
        """Hold a mistake back until `raise_faults`, so that one run reports them all.

        After a few that are slow to word, as unknown names are, the reading stops.
        """
        self._faults.append((message, cell))
        if is_slow and len(self._faults) >= _MOST_SLOW_FAULTS:
            self._faults.append(("the reading stopped there, and there may be more.", None))
            self.raise_faults()

    def raise_faults(self) -> None:
        if not self._faults:
            return
        self.raise_questions()
        lines = [self._signed(fault) for fault, _ in self._faults[:_MOST_FAULTS]]
        if len(self._faults) > _MOST_FAULTS:
            lines.append(f"... and {len(self._faults) - _MOST_FAULTS:,} more.")
        error = FaultsError("\n".join(lines))
        error.cells = [cell for _, cell in self._faults if cell]
        raise error

    def _signed(self, message: str) -> str:
        return f"{self.source}: {message}" if self.source else message


def quoted(text: str) -> str:
    """A cell as messages show it: short, and with control characters spelled out."""
    return repr(text if len(text) <= 70 else text[:67] + "...")


def listed(items: Iterable[str | int], most: int = 8) -> str:
    """`'A', 'B' and 3 more`."""
    every = list(items)
    shown = ", ".join(quoted(item) if isinstance(item, str) else str(item) for item in every[:most])
    return shown if len(every) <= most else f"{shown} and {len(every) - most:,} more"


def plural(noun: str, count: int) -> str:
    return noun if count == 1 else f"{noun}s"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {plural(noun, count)}"


def total_text(value: float) -> str:
    """A total, to two decimals at most."""
    return f"{value:,.2f}".rstrip("0").rstrip(".")
