"""Fixtures that put small files on disk and read them back."""

import io

import openpyxl
import pytest

from ssrd.errors import InputError
from ssrd.io import read_city
from ssrd.settings import Settings


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """`read(regions, od, history, columns_area="Size")`, with each file's text or bytes."""
    folder = tmp_path_factory.mktemp("inputs")

    def read(regions=None, od=None, history=None, **settings):
        paths = []
        for name, content in (("regions", regions), ("od", od), ("history", history)):
            paths.append(None if content is None else folder / name)
            if content is not None:
                paths[-1].write_bytes(content.encode() if isinstance(content, str) else content)
        changes = {key.replace("_", ".", 1): value for key, value in settings.items()}
        return read_city(*paths, Settings().chosen(changes))

    return read


@pytest.fixture(scope="session")
def refusal(read):
    """The message with which `read` refuses the same arguments."""

    def refusal(*files, **arguments):
        with pytest.raises(InputError) as caught:
            read(*files, **arguments)
        return str(caught.value)

    return refusal


@pytest.fixture(scope="session")
def workbook():
    """An XLSX file from rows by sheet name. A cell may be (value, number format)."""

    def workbook(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row, cells in enumerate(rows, 1):
                for column, cell in enumerate(cells, 1):
                    value, style = cell if isinstance(cell, tuple) else (cell, "General")
                    sheet.cell(row, column, value).number_format = style
        buffer = io.BytesIO()
        book.save(buffer)
        return buffer.getvalue()

    return workbook
