"""A result for a spreadsheet or a GIS. The file's extension chooses the format."""

from pathlib import Path

from ssrd.errors import InputError
from ssrd.io import write_csv, write_text
from ssrd.io.writing import write_bytes
from ssrd.model.problem import Problem
from ssrd.report.export.districts import district_records
from ssrd.report.export.funding import frontier_workbook_bytes
from ssrd.report.export.maps import geojson_text, geopackage_bytes
from ssrd.report.export.pack import pack_workbook_bytes
from ssrd.report.export.workbook import workbook_bytes
from ssrd.results.cases import BusinessCase, Case
from ssrd.results.frontier import Frontier
from ssrd.results.scenarios import Pack

SUFFIXES = (".xlsx", ".csv", ".geojson", ".gpkg")


def check_export(problem: Problem, path: Path) -> None:
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES or path.is_dir():
        raise InputError(f"An export's name ends in {', '.join(SUFFIXES)}; {path} does not.")
    if suffix == ".xlsx" and not problem.settings.is_business:
        raise InputError("The workbook's cash flows need preset=business. CSV needs no preset.")
    if suffix in (".geojson", ".gpkg") and problem.city.lon is None:
        raise InputError(f"{path} needs the regions' places. Add lon and lat, or --outlines.")


def _is_for_excel(path: Path) -> bool:
    return path.name.lower().endswith(".excel.csv")


def export_warnings(problem: Problem, paths: list[Path]) -> list[str]:
    plain = [path for path in paths if path.suffix.lower() == ".csv" and not _is_for_excel(path)]
    if "".join(problem.names).isascii():
        return []
    return [
        f"Excel may garble the names in {path.name}. {path.stem}.excel.csv would open right there."
        for path in plain
    ]


def write_export(case: Case, path: Path) -> None:
    problem, records = case.problem, district_records(case)
    check_export(problem, path)
    match path.suffix.lower():
        case ".xlsx":
            assert isinstance(case, BusinessCase)
            write_bytes(path, workbook_bytes(case))
        case ".csv":
            rows = (record.values() for record in records)
            write_csv(path, list(records[0]), rows, _is_for_excel(path))
        case ".geojson":
            write_text(path, geojson_text(problem.city, records))
        case _:
            try:
                content = geopackage_bytes(problem.city, records)
            except (OSError, RuntimeError) as error:  # GDAL needs a temporary file
                cause = str(error).rpartition(": ")[2]
                raise InputError(f"Cannot write {path}: is the disk full? ({cause})") from None
            write_bytes(path, content)


def check_workbook_name(path: Path) -> None:
    if path.suffix.lower() != ".xlsx" or path.is_dir():
        raise InputError(f"This is exported as .xlsx, and {path} is not that.")


def write_pack_export(pack: Pack, path: Path) -> None:
    write_bytes(path, pack_workbook_bytes(pack))


def write_frontier_export(frontier: Frontier, path: Path) -> None:
    check_workbook_name(path)
    write_bytes(path, frontier_workbook_bytes(frontier))
