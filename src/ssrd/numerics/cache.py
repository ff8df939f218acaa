"""Where compiled kernels are kept.

numba watches only a kernel's own file. So the folder is named for all the sources that could change
what is compiled, and an edit to any of them starts a new one.
"""

import hashlib
import os
import re
import tempfile
from functools import cache
from pathlib import Path

import numba

PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from ssrd\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_CONSTANT = re.compile(r"\b[A-Z][A-Z_0-9]+\b")


def cache_folder(module: str) -> str | None:
    """Of the engine that has this module. None if no folder can be written."""
    return _engines_folder(module.removeprefix("ssrd.").partition(".")[0])


def compiled_sources(engine: str) -> list[Path]:
    """The files that have kernels, and those that they import, however indirectly.

    From outside the engine, a kernel can read only a constant, so only such imports count there.
    """
    own = [PACKAGE / "numerics", PACKAGE / engine]
    texts = {path: path.read_text("utf-8") for folder in own for path in folder.rglob("*.py")}
    waiting = [
        path
        for path, text in texts.items()
        if "import numba" in text or "numerics.compiled import" in text
    ]
    found = set(waiting)
    while waiting:
        for module, names in _IMPORT.findall(waiting.pop().read_text("utf-8")):
            place = PACKAGE.joinpath(*module.split("."))
            files = [place.with_suffix(".py"), place / "__init__.py"]
            files += [place / name / "__init__.py" for name in re.findall(r"\w+", names)]
            files += [place / f"{name}.py" for name in re.findall(r"\w+", names)]
            for file in set(files) - found:
                if file in texts or (_CONSTANT.search(names) and file.is_file()):
                    found.add(file)
                    waiting.append(file)
    return sorted(found)


@cache
def _engines_folder(engine: str) -> str | None:
    sources = b"".join(path.read_bytes() for path in compiled_sources(engine))
    name = f"{numba.__version__}-{hashlib.sha256(sources).hexdigest()[:16]}"
    try:
        base = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
        folder = Path(base or Path.home() / ".cache") / "ssrd" / name
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return None
    return str(folder)
