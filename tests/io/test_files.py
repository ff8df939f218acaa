"""Encodings, archives, limits, and files that are not what they should be."""

import gzip
import io
import subprocess
import sys
import zipfile

import pytest

from ssrd.errors import InputError
from ssrd.io import read_city
from ssrd.io.formats import files
from ssrd.settings import Settings

CLEAN = "name,demand\nA,1\n"


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(("Köln 东", encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *((name, "cp1252") for name in ("Größe", "Saint-Étienne", "Conceição", "Å", "L’Haÿ")),
        *((name, "gbk") for name in ("闵行", "浦东新区", "A区", "中關村")),
        ("Арбат", "cp1251"),
        ("종로구 용산구 성동구 광진구 마포구 은평구", "cp949"),
    ],
)
def test_encodings_are_detected(read, name, encoding):
    assert read(f"name,demand\n{name},1\n".encode(encoding)).names == (name,)


def test_a_guessed_encoding_is_shown_and_can_be_overruled(read):
    content = "name,demand\nPlzeň,1\n".encode("cp1250")
    assert "input.encoding" in read(content).warnings[0]
    assert read(content, input_encoding="cp1250").names == ("Plzeň",)


# Named, since the bytes hold the time, and parallel workers must agree on the tests' ids.
@pytest.mark.parametrize(
    "content", [gzip.compress(CLEAN.encode()), zipped(table=CLEAN)], ids=["gzip", "zip"]
)
def test_a_packed_file_is_read(read, content):
    assert read(content).names == ("A",)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b" \n,,\n", "is empty"),
        (b"name,demand\n", "no rows of data"),
        (bytes(range(256)) * 4, "not text"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "old .xls"),
        (zipped(table=CLEAN)[:40], "damaged"),
        (gzip.compress(CLEAN.encode())[:-9], "damaged"),
        (zipped(**{"[Content_Types].xml": "<"}), "cannot be read as a workbook"),
        (zipped(**{"a.shp": "", "a.dbf": ""}), "shapefile"),
        (b"<html><table>", "HTML"),
        (b'{"type": "FeatureCollection", ', "not valid JSON"),
        (b"[" * 100_000, "not valid JSON"),
        (b"<NUMBER OF ZONES> 2\nOrigin 1\n2 : 1;", "Pass it with --od"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_file_is_refused_by_its_cause(refusal, content, cause):
    message = refusal(content)
    assert message.startswith("regions: ")
    assert cause in message


def test_a_stray_byte_among_utf8_is_shown_and_then_found(read, refusal):
    content = "name,demand\nÄÖÜ,1\n".encode() + b"\xff,2\n"
    assert "is not UTF-8" in read(content).warnings[0]
    assert "line 3 is not valid utf-8" in refusal(content, input_encoding="utf-8")


def test_an_unknown_encoding_is_refused(refusal):
    assert "input.encoding=rot13 is not an encoding" in refusal(CLEAN, input_encoding="rot13")


def test_limits_hold_for_packed_files_too(refusal, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 2**20)
    large = b"0" * (2**20 + 1)
    assert "limit of 1 MB." in refusal(large)
    assert "limit of 1 MB once unpacked" in refusal(gzip.compress(large))
    assert "limit of 1 MB once unpacked" in refusal(zipped(table=large))


def test_too_many_zones_are_refused(refusal):
    assert "limit of 5,000" in refusal("name,demand\n" + "".join(f"{i},1\n" for i in range(5001)))
    assert "limit of 5,000" in refusal(od="<NUMBER OF ZONES> 900000000\nOrigin 1\n2 : 1;")


@pytest.mark.parametrize(
    ("regions", "od", "cause"),
    [
        ("shanghai9", None, "scenarios are shanghai4"),
        ("x" * 5000, None, "neither a file nor"),
        (".", None, "is a folder"),
        (None, "absent.csv", "absent.csv: no such file"),
        (None, None, "--od"),
    ],
    ids=["scenario", "long name", "folder", "missing", "nothing"],
)
def test_a_wrong_path_is_refused(regions, od, cause):
    with pytest.raises(InputError, match=cause):
        read_city(regions, od, None, Settings())


def test_reading_csv_loads_no_heavy_library(tmp_path):
    (tmp_path / "city.csv").write_text(CLEAN)
    script = (
        "import sys, ssrd.io, ssrd.settings\n"
        "ssrd.io.read_city('city.csv', None, None, ssrd.settings.Settings())\n"
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert not {"openpyxl", "shapely", "pyproj", "h5py", "duckdb", "chardet"} & {*loaded.split()}
