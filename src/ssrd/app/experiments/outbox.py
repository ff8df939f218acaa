"""What a sweep's jobs leave for the process that started them. They may run on other machines."""

import io
import os
import shutil
import sys
import traceback
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path

from ssrd.app.locations import PACKAGE
from ssrd.errors import InputError
from ssrd.io import write_text


class Outbox:
    def __init__(self, output: Path) -> None:
        self._folder = output.resolve() / ".jobs" / f"outbox-{os.urandom(4).hex()}"

    @contextmanager
    def job(self, number: int, name: str, *, is_heard: bool) -> Iterator[None]:
        """Keeps its failure, so that the others run; and what it prints, unless it `is_heard`."""
        left = {kind: io.StringIO() for kind in ("out", "err", "fault")}
        with ExitStack() as stack:
            if not is_heard:
                stack.enter_context(redirect_stdout(left["out"]))
                stack.enter_context(redirect_stderr(left["err"]))
            try:
                yield
            except (Exception, SystemExit) as error:  # a solver of the user's may raise anything
                left["fault"].write(f"{name}: {_cause(error)}")
        for kind, text in left.items():
            if text.getvalue():
                write_text(self._folder / f"{number:09}.{kind}", text.getvalue())

    def close(self) -> list[str]:
        """Print what nobody has heard, and return the failures."""
        faults = []
        for path in sorted(self._folder.glob("[0-9]*")):
            text = path.read_text(encoding="utf-8")
            if path.suffix == ".fault":
                faults.append(text)
            else:
                print(text, end="", file=sys.stdout if path.suffix == ".out" else sys.stderr)
        shutil.rmtree(self._folder, ignore_errors=True)
        return faults


def _cause(error: BaseException) -> str:
    """With the last line of the user's own code that led to it, or else the last line of all."""
    if isinstance(error, InputError):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    others = (str(PACKAGE), sys.prefix + os.sep + "lib", sys.base_prefix + os.sep + "lib", "<")
    last = ([each for each in frames if not each.filename.startswith(others)] or frames)[-1]
    return f"{type(error).__name__}: {error} ({Path(last.filename).name}, line {last.lineno})"
