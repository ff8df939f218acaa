"""The code that a solver runs, found from its imports, and without running any of it."""

import ast
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import metadata
from importlib.machinery import PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import NamedTuple

OF_SOLVERS = ("ssrd.paper.solvers", "ssrd.paper.rl", "ssrd.rl", "ssrd.solvers")
"""Imports into the rest of ssrd are not followed, since a job's key covers that whole."""
REGISTRY = "ssrd.paper.solvers.registry"  # which imports every solver, and runs only one
LOOKS_UP_NAMES = {"globals", "getattr", "vars", "eval"}
Definition = ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef


class CodeUsed(NamedTuple):
    sources: dict[str, bytes]  # by module
    libraries: set[str]  # by the name that they are imported under


def reach(entries: Iterable[str]) -> CodeUsed:
    """From each `module`, or `module:function`, which leaves out its file's other functions."""
    found, functions = CodeUsed({}, set()), dict(each.partition(":")[::2] for each in entries)
    packages, waiting = {each.partition(".")[0] for each in functions}, list(functions)
    imported: set[str] = set()
    while waiting:
        if (module := waiting.pop()) in found.sources or (path := file_of(module)) is None:
            continue
        found.sources[module] = source = path.read_bytes()
        package = module if path.stem == "__init__" else module.rpartition(".")[0]
        for name in _imports(source, package) if module != REGISTRY else ():
            top = name.partition(".")[0]
            imported.add(name)
            if top == "ssrd":
                waiting += [name] * name.startswith(OF_SOLVERS)
            elif top in packages or _is_users_own(top):
                waiting.append(name)
            elif top not in sys.stdlib_module_names:
                found.libraries.add(top)
        waiting += [module.rpartition(".")[0]] * ("." in module and not module.startswith("ssrd."))
    for module, function in functions.items():
        # Another file may call any function of this one.
        if function and module in found.sources and module not in imported:
            found.sources[module] = _as_far_as_it_runs(found.sources[module], function)
    return found


def versions_of(libraries: Iterable[str]) -> list[str]:
    installed = _distributions()
    names = {each for library in libraries for each in installed.get(library, ())}
    return sorted(f"{name} {metadata.version(name)}" for name in names)


_distributions = cache(metadata.packages_distributions)


def file_of(module: str) -> Path | None:
    """`find_spec` alone would import the packages above it, and does not know a script."""
    if (loaded := getattr(sys.modules.get(module), "__file__", None)) and Path(loaded).is_file():
        return Path(loaded)
    top, *parts = module.split(".")
    try:
        spec = find_spec(top)
    except (ImportError, ValueError):
        return None
    for part in parts:
        places = spec and spec.submodule_search_locations
        spec = PathFinder.find_spec(part, list(places)) if places else None
    return Path(spec.origin) if spec and spec.origin and spec.has_location else None


def _is_users_own(top: str) -> bool:
    if top in sys.stdlib_module_names or top == "__main__" or not (spec := find_spec(top)):
        return False
    place = Path(spec.origin or next(iter(spec.submodule_search_locations or ()), ""))
    is_installed = place.is_relative_to(sysconfig.get_path("purelib"))
    return not (is_installed or {"site-packages", "dist-packages"} & set(place.parts))


def _parsed(source: bytes) -> ast.Module:
    try:
        return ast.parse(source)
    except (SyntaxError, ValueError):  # compiled code; or the job's own import will say
        return ast.Module([], [])


def _imports(source: bytes, package: str) -> Iterator[str]:
    """With those inside functions. `from a import b` gives a and a.b, as b may be a module."""
    for node in ast.walk(_parsed(source)):
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom) and (package or not node.level):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (module, *(f"{module}.{each.name}" for each in node.names))


def _as_far_as_it_runs(source: bytes, function: str) -> bytes:
    """Without the plain functions and classes that nothing it runs refers to."""
    body = _parsed(source).body
    unused = [each for each in body if isinstance(each, Definition) and not each.decorator_list]
    used, running = {function.partition(".")[0]}, [each for each in body if each not in unused]
    while True:
        used |= {n.id for each in running for n in ast.walk(each) if isinstance(n, ast.Name)}
        if not (running := [each for each in unused if each.name in used]):
            break
        unused = [each for each in unused if each not in running]
    if used & LOOKS_UP_NAMES:
        return source
    dropped = {line for each in unused for line in range(each.lineno, (each.end_lineno or 0) + 1)}
    lines = enumerate(source.splitlines(), 1)
    return b"\n".join(text for line, text in lines if line not in dropped and text.strip())
