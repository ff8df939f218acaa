"""Our changes to how numba compiles must leave what a kernel computes as it is."""

import subprocess
from typing import NamedTuple

import numpy as np
import pytest
from numba.core.errors import TypingError

from ssrd.numerics import compiled, first_run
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
