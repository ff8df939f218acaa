"""Our changes to how numba compiles must leave what a kernel computes as it is."""

import ast
import dis
import os
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from filelock import FileLock
from numba.core.dispatcher import Dispatcher
from numba.core.errors import TypingError

from ssrd.numerics import cache, compiled, first_run, internals
from ssrd.numerics.compiled import borrowed, kernel, routine
from tests.commands import ROOT, shell


class Inner(NamedTuple):
    is_set: bool | None


class Outer(NamedTuple):
    inner: Inner
    numbers: np.ndarray


@pytest.fixture(autouse=True)
def no_cache(monkeypatch):
    monkeypatch.setattr(compiled, "cache_folder", lambda _: None)


def test_a_branch_on_a_field_that_is_none_is_not_compiled():
    @kernel
    def first(outer):
        if outer.inner.is_set:
            return outer.no_such_field
        return outer.numbers[0]

    assert first(Outer(Inner(None), np.array([7.0]))) == 7
    with pytest.raises(TypingError, match="no_such_field"):
        first(Outer(Inner(False), np.array([7.0])))


@pytest.mark.parametrize(("is_set", "second"), [(None, 0), (False, 0), (True, 2)])
def test_writes_through_a_borrowed_tuple_reach_the_callers_array(is_set, second):
    @routine
    def write_second(outer):
        if outer.inner.is_set:
            outer.numbers[1] = 2

    @kernel
    def write(outer):
        outer = borrowed(outer)
        numbers = outer.numbers
        numbers[0] = 1
        if outer.inner.is_set:
            write_second(outer)

    outer = Outer(Inner(is_set), np.zeros(2))
    write(outer)
    assert outer.numbers.tolist() == [1, second]


def test_each_set_of_kernels_is_compiled_aside_once(tmp_path, monkeypatch):
    started, folder = [], tmp_path / "ssrd" / "digest"
    folder.mkdir(parents=True)

    class Process:
        def __init__(self, command, env, **_):
            started.append((command[-1], env["NUMBA_CACHE_DIR"]))

        def wait(self):
            pass

    monkeypatch.setattr(first_run, "cache_folder", lambda _: str(folder))
    monkeypatch.setattr(subprocess, "Popen", Process)
    for kernels in ("basic", "basic", "full"):
        first_run.compile_aside("ssrd.business.warming", kernels)
    assert started == [("basic", str(tmp_path)), ("full", str(tmp_path))]


def test_progress_is_told_while_a_kernel_compiles_and_not_once_it_is_there():
    @routine
    def one():
        return 1

    @kernel
    def two():
        return one() + one()

    told = []
    with first_run.counting_compiled(told.append):
        assert two() == 2
        first = len(told)
        two()
    assert len(told) == first >= 2


COUNTS_ITS_COMPILING = """
import sys
from ssrd.numerics.compiled import kernel

@kernel
def double(number):
    return 2 * number

print("ready", flush=True)
sys.stdin.readline()
print(double(21), double.stats.cache_misses.total())
"""


def test_of_two_processes_that_need_a_kernel_at_once_only_one_compiles_it(tmp_path):
    script = tmp_path / "doubling.py"
    script.write_text(COUNTS_ITS_COMPILING)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    both = [subprocess.Popen([sys.executable, script], env=variables, **pipes) for _ in range(2)]
    assert [each.stdout.readline() for each in both] == ["ready\n", "ready\n"]
    for each in both:
        print(file=each.stdin, flush=True)
    assert sorted(each.communicate()[0] for each in both) == ["42 0\n", "42 1\n"]


def test_a_turn_that_never_ends_or_cannot_be_kept_stops_no_compiling(tmp_path, monkeypatch):
    monkeypatch.setattr(internals, "PATIENCE", 0.01)
    assert internals.compile_in_turn(len, tmp_path / "kernel", ("int",)) == 1
    (done,) = tmp_path.glob("*.done")
    done.unlink()
    with FileLock(done.with_suffix(".lock")):
        assert internals.compile_in_turn(len, tmp_path / "kernel", ("int",)) == 1
    assert internals.compile_in_turn(len, done / "no folder", ("int",)) == 1


def compiled_functions(engine):
    """All that the engine's modules hold, and those within their closures."""
    package = pkgutil.resolve_name(f"ssrd.{engine}")
    names = (each.name for each in pkgutil.walk_packages(package.__path__, f"ssrd.{engine}."))
    modules = [pkgutil.resolve_name(name) for name in names if ".rl" not in name]
    waiting, found = [each for module in modules for each in vars(module).values()], set()
    while waiting:
        if isinstance(each := waiting.pop(), Dispatcher) and each.py_func not in found:
            found.add(each.py_func)
            waiting += [cell.cell_contents for cell in each.py_func.__closure__ or ()]
    return found


def files_behind(path, name):
    """That which assigns this global name, and those through which it is imported."""
    for node in ast.parse(path.read_text()).body:
        if isinstance(node, ast.ImportFrom) and any(each.name == name for each in node.names):
            if not node.module.startswith("ssrd"):
                break
            return {path} | files_behind(Path(sys.modules[node.module].__file__), name)
    return {path}


@pytest.mark.parametrize("engine", ["business", "paper"])
def test_every_file_that_a_kernel_reads_from_names_its_cache(engine):
    read = set()
    for function in compiled_functions(engine):
        names = {
            each.argval for each in dis.get_instructions(function) if each.opname == "LOAD_GLOBAL"
        }
        for name in names:
            read |= files_behind(Path(function.__code__.co_filename), name)
    sources = set(cache.compiled_sources(engine))
    assert len(read) > 8 and read <= sources
    assert not any("assessment" in path.parts for path in sources)


def test_a_constant_that_a_kernel_starts_to_read_joins_those_files(tmp_path, monkeypatch):
    package = shutil.copytree(ROOT / "src/ssrd", tmp_path / "ssrd")
    monkeypatch.setattr(cache, "PACKAGE", package)
    wanted = {package / "business/policy/risk.py", package / "model/slips.py"}
    assert not wanted & set(cache.compiled_sources("business"))
    with (package / "business/search/swaps.py").open("a") as kernels:
        kernels.write("from ssrd.business.policy.risk import ROUNDING\n")
        kernels.write("from ssrd.model.slips import (\n    STRIKING_RAMP,\n)\n")
    assert wanted <= set(cache.compiled_sources("business"))


CHANGES_TO_NUMBA = {
    "a name is gone": '"numba.core.ir_utils.alias_func_extensions", None',
    "a method has changed": '"numba.core.caching.Cache._load_overload", lambda self: None',
    "a pass is not run": '"numba.core.compiler_machinery.PassManager.add_pass_after"',
}
BORROWS = """
from typing import NamedTuple
from ssrd.numerics.compiled import borrowed, kernel, routine

class Pair(NamedTuple):
    first: int
    second: int

@routine
def product(pair):
    return pair.first * pair.second

@kernel
def answer(pair):
    return product(borrowed(pair))

print(answer(Pair(6, 7)))
"""


@pytest.mark.mostly_slow
@pytest.mark.parametrize("change", CHANGES_TO_NUMBA)
def test_where_numba_has_changed_kernels_still_run_and_a_warning_says_so(change, tmp_path):
    """numba's own code would have changed to match, so here it is put back afterwards."""
    (tmp_path / "script.py").write_text(while_importing(CHANGES_TO_NUMBA[change]) + BORROWS)
    done = shell("python script.py", tmp_path, NUMBA_CACHE_DIR=str(tmp_path))
    assert done.stdout == "42\n" and "shortcuts do not work with numba" in done.stderr


def while_importing(change):
    return f"""
from unittest.mock import patch
with patch({change}):
    import ssrd.numerics.compiled
"""


@pytest.mark.slow
def test_without_the_tricks_a_plan_is_the_same(tmp_path):
    plan = """
import ssrd
city = ssrd.City(("A", "B"), demand=[100, 80], launch_cost=[200, 150], running_cost=[60, 60])
problem = ssrd.load(city, preset="business", margin=1, k=1, reversals=False)
print(round(ssrd.solve(problem, replan={"effort": 0.02}).value, 6))
"""
    (tmp_path / "usual.py").write_text(plan)
    (tmp_path / "plain.py").write_text(while_importing(CHANGES_TO_NUMBA["a name is gone"]) + plan)
    plain = shell("python plain.py", tmp_path, NUMBA_CACHE_DIR=str(tmp_path), NUMBA_NUM_THREADS="1")
    assert "shortcuts do not work" in plain.stderr
    assert plain.stdout == shell("python usual.py", tmp_path).stdout
