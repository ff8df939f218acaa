"""Our changes to how numba compiles must leave what a kernel computes as it is."""

import os
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pytest
from filelock import FileLock
from numba.core.errors import TypingError

from ssrd.numerics import compiled, first_run, turns
from ssrd.numerics.borrowing import borrowed
from ssrd.numerics.compiled import kernel, routine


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
    monkeypatch.setattr(turns, "PATIENCE", 0.01)
    assert turns.compile_in_turn(len, tmp_path / "kernel", ("int",)) == 1
    (done,) = tmp_path.glob("*.done")
    done.unlink()
    with FileLock(done.with_suffix(".lock")):
        assert turns.compile_in_turn(len, tmp_path / "kernel", ("int",)) == 1
    assert turns.compile_in_turn(len, done / "no folder", ("int",)) == 1
