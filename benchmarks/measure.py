"""Timing, memory and tables."""

import os
import subprocess
import time
import tracemalloc
from collections.abc import Callable, Iterable
from contextlib import suppress
from threading import Thread

import psutil

SECONDS_A_LOOK = 0.25


def best_seconds(*jobs: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each job's quickest run. Jobs take turns, so that a busy spell slows them alike."""
    times = [[_seconds(job) for job in jobs] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def _seconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def peak_megabytes(job: Callable[[], object]) -> float:
    """The most that the job holds at once. Kernels allocate nothing, so this sees it all."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def run_command(command: list[str], **variables: str) -> tuple[str, float, float]:
    """A process's output, its seconds, and its peak resident megabytes, with its children's."""
    start, environment, totals = time.perf_counter(), os.environ | variables, [0]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        assert process.stdout is not None
        Thread(target=_watch_memory, args=(process.pid, totals), daemon=True).start()
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{' '.join(command)} failed.")
    return output, time.perf_counter() - start, max(usage.ru_maxrss / 1e3, max(totals) / 1e6)


def _watch_memory(pid: int, totals: list[int]) -> None:
    """A library that several of them have loaded counts once for each."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        while process.is_running():
            family = [process, *process.children()]
            with suppress(psutil.NoSuchProcess):
                totals.append(sum(each.memory_info().rss for each in family))
            time.sleep(SECONDS_A_LOOK)


def print_table(title: str, header: list[str], rows: Iterable[list[str]]) -> None:
    print(f"\n## {title}\n\n| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
