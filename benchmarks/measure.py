"""Timing, memory and tables."""

import os
import subprocess
import time
import tracemalloc
from collections.abc import Callable, Iterable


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
    """A process's output, its seconds from start to exit, and its peak resident megabytes."""
    start = time.perf_counter()
    environment = os.environ | variables
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{' '.join(command)} failed.")
    return output, time.perf_counter() - start, usage.ru_maxrss / 1000


def print_table(title: str, header: list[str], rows: Iterable[list[str]]) -> None:
    print(f"\n## {title}\n\n| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
