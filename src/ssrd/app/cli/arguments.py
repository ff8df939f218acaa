"""The command line. It imports nothing heavy until a command runs, so that --help is instant."""

import argparse
import errno
import os
import re
import sys
from pathlib import Path

from ssrd import __version__
from ssrd.app.startup import collect_garbage_rarely, print_any_text
from ssrd.errors import AuditError, InputError, require_full_install
from ssrd.numerics.ownership import is_our_process

SCENARIOS = "shanghai4..shanghai8, beijing6..beijing9, brooklyn7, brooklyn8"
COMMON_SETTINGS = f"""
REGIONS is a study (.yaml), a table (CSV, Excel, ODS, Parquet), a map (GeoJSON,
Shapefile, GeoPackage, KML, TopoJSON), or a bundled scenario:
{SCENARIOS}.
With --od it may be left out.

common settings (`ssrd settings` lists them all):
  preset=business                   your own money and risk; without it, the paper's
  margin=2                          money per trip or order
  costs.launch=9000 costs.intra=500 per launch, and per open region and year
  k=3 budget=30000                  most launches, and most spent on them, per date
  cash=1.2m max_risk=10%            money in hand, and the chance that it may run out
  horizon=5 steps_per_year=1        last date, and dates per year
  discount_rate=0.1 years=10        per year; and how long money is counted
  served="A+B"                      regions that are already in the network
"""
COMMANDS = {
    "init": (
        "start a study: your files and every assumption, in one file to edit",
        "[REGIONS] [options] [setting=value ...]",
        "ssrd init districts.csv margin=4 --output study.yaml",
    ),
    "forecast": (
        "forecast the candidates' demand from the sites that are open",
        "SITES [options] [setting=value ...]",
        "ssrd forecast sites.csv --report forecasts.html --output filled.csv",
    ),
    "plan": (
        "find the best rollout",
        "[REGIONS] [options] [setting=value ...]",
        "ssrd plan shanghai7 k=3",
        "ssrd plan study.yaml --report plan.html --export plan.xlsx",
        "ssrd plan districts.csv --od trips.csv preset=business margin=2",
    ),
    "value": (
        "value your own rollout",
        "[REGIONS] SEQUENCE [options] [setting=value ...]",
        'ssrd value shanghai7 "r6 > r1+r4+r7 > r2+r3+r5"',
        'ssrd value districts.csv "Centre > North+East" --dates 0,2 --json',
    ),
    "fund": (
        "say how much cash to raise",
        "[REGIONS] [options] [setting=value ...]",
        "ssrd fund study.yaml max_risk=5% --report fund.html",
    ),
    "compare": (
        "set a study's scenarios side by side",
        "STUDY [SCENARIO ...] [options] [setting=value ...]",
        "ssrd compare study.yaml --report pack.html --export pack.xlsx",
    ),
    "review": (
        "a year later: set the plan against what happened, and plan again",
        "STUDY ACTUALS [options] [setting=value ...]",
        "ssrd review study.yaml actuals.csv --output 2028.yaml --report review.html",
    ),
    "serve": (
        "work on a study in the browser",
        "[STUDY] [--port N] [--no-browser]",
        "ssrd serve study.yaml",
    ),
    "inspect": (
        "show how the input was read and calibrated",
        "[REGIONS] [options] [setting=value ...]",
        'ssrd inspect districts.xlsx "columns.area=Area (km2)"',
    ),
    "run": (
        "run an experiment, or a sweep with -m, and log it to MLflow",
        "[-m] [STUDY] [setting=value ...]",
        "ssrd run scenario=beijing9 k=4 solver=tppo",
        "ssrd run -m regions=districts.csv k=2,3,4 regime=LL,HH",
        "ssrd run -m experiment=table3",
        "ssrd run -m benchmark=paper-v1 solver=mine:anneal options.steps=100,1000 seed=0,1,2",
    ),
    "gaps": (
        "turn a sweep into a table of its solvers' gaps",
        "FOLDER ... [--json]",
        "ssrd gaps runs/paper-v1",
    ),
    "settings": ("list the settings, or those that mention WORD", "[WORD]", "ssrd settings tax"),
}


def _examples(lines: list[str]) -> str:
    return "examples:\n" + "".join(f"  {line}\n" for line in lines)


def build_parser() -> argparse.ArgumentParser:
    layout = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(
        prog="ssrd",
        description="Where and when to launch a service across a city, and what that is worth.",
        epilog=_examples([command[2] for command in COMMANDS.values()]),
        formatter_class=layout,
    )
    parser.add_argument("--version", action="version", version=f"ssrd {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, (summary, usage, *examples) in COMMANDS.items():
        reads_files = "REGIONS" in usage
        epilog = _examples(examples)
        if reads_files:
            epilog += COMMON_SETTINGS
        command = commands.add_parser(
            name,
            help=summary,
            description=summary[0].upper() + summary[1:] + ".",
            usage=f"ssrd {name} {usage}",
            epilog=epilog,
            formatter_class=layout,
        )
        _add_options(name, command)
    return parser


def _add_options(name: str, command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    if name in ("init", "plan", "value", "fund", "inspect"):
        add("--od", metavar="FILE", help="trips between regions, or a log of trips")
        add("--outlines", metavar="FILE", help="a map of the regions")
        add("--overlaps", metavar="FILE", help="what sites take from each other")
        add("--history", metavar="FILE", help="yearly demand per region")
    if name in ("plan", "value", "fund", "inspect", "review", "forecast"):
        add("--scenario", metavar="NAME", help="one of the study's scenarios")
    if name in ("plan", "value", "fund", "inspect", "compare", "review", "forecast", "gaps"):
        add("--json", action="store_true", help="print JSON, for programs")
    if name in ("plan", "value", "fund", "compare", "review", "forecast"):
        add("--report", metavar="FILE.html", type=_path, help="write a page to show others")
    if name in ("plan", "value", "fund", "compare", "review"):
        add("--full", action="store_true", help="print all tables, and not one screen")
    if name in ("plan", "value", "fund", "compare"):
        formats = "write .xlsx, .csv, .excel.csv, .geojson or .gpkg; may be repeated"
        formats = formats if name in ("plan", "value") else "write .xlsx"
        add("--export", metavar="FILE", type=_path, action="append", default=[], help=formats)
    if name == "value":
        add("--dates", metavar="0,2", help="launch each stage at exactly this step")
        add("--close", metavar='"A; B:2"', help="close A today, and B at step 2")
    if name == "init":
        add(
            "--output", metavar="FILE", type=_path, default="study.yaml", help="study.yaml if unset"
        )
    if name == "review":
        add("--output", metavar="NEXT.yaml", type=_path, help="write next year's study and table")
    if name == "forecast":
        add("--output", metavar="FILE.csv", type=_path, help="write the table, with the forecasts")
    if name == "serve":
        add("--port", metavar="N", type=int, default=8050, help="8050 if unset; 0 picks a free one")
        add("--no-browser", action="store_true", help="only print the address")
    if name == "run":
        add("-m", "--multirun", action="store_true", help="sweep over lists")
        add("--cfg", choices=["job", "hydra", "all"], help="show the config")


def _path(text: str) -> Path:
    return Path(os.path.expanduser(text))  # noqa: PTH111  (unlike Path's, it takes any text)


def _is_setting(word: str) -> bool:
    return bool(re.match(r"\+*[\w./]+=", word)) and not os.path.isfile(word)  # noqa: PTH113


def _dispatch(argv: list[str]) -> None:
    split = argv.index("--") if "--" in argv else len(argv)  # what follows is never a setting
    options, words = build_parser().parse_known_args(argv[:split])
    overrides = [word for word in words if _is_setting(word)]
    operands = [word for word in words if not _is_setting(word)]
    if unknown := [word for word in operands if re.fullmatch(r"--?[a-z][\w.-]*(=.*)?", word)]:
        raise InputError(f"Unknown option {unknown[0]}. Settings are written as name=value.")
    operands += argv[split + 1 :]
    any_number = dict.fromkeys(("compare", "gaps"), len(operands))
    most = ({"value": 2, "review": 2} | any_number).get(options.command, 1)
    if options.command == "run" and not "".join(operands[:1]).lower().endswith((".yaml", ".yml")):
        most = 0
    if len(operands) > most:
        raise InputError(
            f"Unexpected {operands[most]!r}. Settings are written as name=value, "
            "and text with spaces needs quotes."
        )
    match options.command:
        case "run":
            require_full_install("`ssrd run`", "mlflow")
            from ssrd.app.experiments.run import run

            flags = ["--multirun"] if options.multirun else []
            flags += [f"--cfg={options.cfg}"] if options.cfg else []
            run([*(f"regions={study}" for study in operands), *overrides], flags)
        case "gaps":
            require_full_install("`ssrd gaps`", "scipy")
            from ssrd.app.cli.gaps import gaps

            if overrides or not operands:
                raise InputError("Give only a sweep's folder: ssrd gaps runs/EXPERIMENT.")
            gaps(list(map(_path, operands)), as_json=options.json)
        case "settings":
            from ssrd.report.settings_table import print_settings

            print_settings(*operands)
        case "compare":
            from ssrd.app.cli.commands import Request
            from ssrd.app.cli.study_commands import compare

            if not operands:
                raise InputError("Give a study: ssrd compare study.yaml. `ssrd init` makes one.")
            request = Request(operands[0], None, None, overrides, options.json, full=options.full)
            compare(request, operands[1:], options.report, options.export)
        case "review":
            from ssrd.app.cli.commands import Request
            from ssrd.app.cli.study_commands import review

            if len(operands) < 2:
                raise InputError("Give a study and actuals: ssrd review study.yaml actuals.csv.")
            request = Request(
                operands[0], None, None, overrides, options.json, options.scenario, options.full
            )
            review(request, operands[1], options.output, options.report)
        case "forecast":
            from ssrd.app.cli.commands import Request, forecast

            if not operands:
                raise InputError("Give a table of open sites and candidates: ssrd forecast FILE.")
            request = Request(operands[0], None, None, overrides, options.json, options.scenario)
            forecast(request, options.output, options.report)
        case "serve":
            from ssrd.app.workbench.server import serve

            if overrides:
                raise InputError(f"Put {overrides[0]} in the study, or set it in the browser.")
            serve(_path(next(iter(operands), "study.yaml")), options.port, not options.no_browser)
        case _:
            _on_regions(options, operands, overrides)


def _on_regions(options: argparse.Namespace, operands: list[str], overrides: list[str]) -> None:
    from ssrd.app.cli.commands import OwnPlan, Request, fund, inspect, plan

    needed = 1 if options.od else 2  # with --od, the regions may be left out
    if options.command == "value" and options.close and len(operands) == needed - 1:
        operands.append("")  # closures alone are a plan
    if options.command == "value" and len(operands) < needed:
        raise InputError('Give the regions and a sequence: ssrd value shanghai4 "r1 > r2+r3+r4".')
    own = (
        OwnPlan(operands.pop(), options.dates, options.close)
        if options.command == "value"
        else None
    )
    if not operands and not options.od:
        raise InputError(f"Give a regions file, an OD file with --od, or one of {SCENARIOS}.")
    for name in ("outlines", "overlaps"):
        if path := getattr(options, name):
            overrides.append(f"input.{name}={path}")
    files = next(iter(operands), None), options.od, options.history
    if options.command == "init":
        from ssrd.app.cli.study_commands import init

        return init(Request(*files, overrides), options.output)
    request = Request(
        *files, overrides, options.json, options.scenario, "full" in options and options.full
    )
    if options.command == "inspect":
        return inspect(request)
    if options.command == "fund":
        return fund(request, options.report, options.export)
    return plan(request, own, options.report, options.export)


def main(argv: list[str] | None = None) -> int:
    collect_garbage_rarely()
    print_any_text()
    if argv is None:
        is_our_process.set()
    try:
        _dispatch(sys.argv[1:] if argv is None else argv)
        sys.stdout.flush()
    except InputError as error:
        from ssrd.io.writing import printable

        print("ssrd:", "\n".join(map(printable, str(error).split("\n"))), file=sys.stderr)
        return 2
    except AuditError as error:
        print("ssrd:", error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("ssrd: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader has gone, as with `| head`; Python would complain again while it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        print(f"ssrd: Cannot write the output: {error.strerror}.", file=sys.stderr)
        return 2
    return 0
