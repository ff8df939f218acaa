"""How soon input that is past a limit is refused, beside the reading of a small study."""

import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import xlsxwriter

from benchmarks.measure import print_table

MEMORY = 4 * 10**9
STUDY = "format_version: 3\nmargin: 4\nstart_year: 2027\nregions: {}.csv\n"
COMMANDS = {
    "A small study, which is read": "inspect few.yaml",
    "1,201 regions with 300 rules of coverage": "plan covered.yaml",
    "5,000 sites whose catchments overlap": "plan close.yaml",
    "5,000 options for 2,500 sites": "plan options.yaml",
    "Actuals of 1,000 unknown names": "review many.yaml unknown.csv",
    "Overlaps of 1,000 unknown names": "inspect many.yaml --overlaps strangers.csv",
    "Actuals of 5,001 new sites": "review few.yaml new.csv",
    "A file of 257 MB": "review few.yaml large.csv",
    "A stray cell in a sheet's far corner": "review few.yaml far.xlsx",
    "A study nested 5,000 deep": "inspect deep.yaml",
}


def write_files(folder: Path) -> None:
    def table(name: str, header: str, row: str, size: int) -> None:
        rows = (row.format(n=n, half=n // 2, few=n % 300, lat=50 + n / 5000) for n in range(size))
        (folder / f"{name}.csv").write_text("\n".join([header, *rows]))

    rules = "; ".join(f"G{n}:50%:2" for n in range(300))
    for name, size, column, cell, more in (
        ("few", 6, "note", "x", ""),
        ("many", 1000, "note", "x", ""),
        ("covered", 1201, "group", "G{few}", f'constraints.cover: "{rules}"'),
        ("close", 5000, "lon,lat", "4,{lat}", "overlap_km: 2"),
        ("options", 5000, "one_of", "Lot{half}", ""),
    ):
        table(
            name, f"name,demand,launch_cost,running_cost,{column}", f"Site{{n}},5,9,9,{cell}", size
        )
        (folder / f"{name}.yaml").write_text(STUDY.format(name) + more)
    table("unknown", "name,demand", "Elsewhere{n},5", 1000)
    table("strangers", "region,loses_to,share", "Elsewhere{n},Site0,0.1", 1000)
    table("new", "name,demand,forecast", "New{n},,5", 5001)
    (folder / "deep.yaml").write_text(STUDY.format("few") + "ramp: " + "[" * 5000)
    with (folder / "large.csv").open("wb") as large:
        large.truncate(257 * 2**20)
    with xlsxwriter.Workbook(folder / "far.xlsx") as book:
        book.add_worksheet().write("XFD1048576", 1)


def cpu_seconds(command: str, folder: Path, exit_code: int) -> float:
    def used() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    def cap() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))

    before, words = used(), [sys.executable, "-m", "ssrd", *command.split()]
    ended = subprocess.run(words, cwd=folder, capture_output=True, preexec_fn=cap, check=False)
    if ended.returncode != exit_code:
        raise RuntimeError(f"ssrd {command}: {ended.stderr.decode()}")
    return used() - before


def compare(folder: Path) -> Iterator[list[str]]:
    write_files(folder)
    small = 0.0
    for name, command in COMMANDS.items():
        seconds = min(cpu_seconds(command, folder, 2 if small else 0) for _ in range(2))
        small = small or seconds
        yield [name, f"{seconds:.1f}", f"{seconds / small:.1f}"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        header = ["Input", "CPU seconds", "Ratio"]
        print_table("Refusals, under a cap of 4 GB", header, compare(Path(scratch)))
