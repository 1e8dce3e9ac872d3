"""Excel workbooks."""

from __future__ import annotations

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import Any

from uav_outage.errors import InputError
from uav_outage.files.readers.options import Options, choose_layer, geo_library
from uav_outage.files.readers.rows import Row, Table, cell_text
from uav_outage.files.readers.tabular.headers import (
    HEAD_ROWS,
    find_header,
    no_header,
    with_names_above,
)
from uav_outage.files.text import shown

__all__ = ["WORKBOOK_SUFFIXES", "open_workbook"]

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
MAX_WORKBOOK_BYTES = 512 << 20  # unzipped


@contextmanager
def open_workbook(path: Path, options: Options) -> Iterator[Table]:
    """The table in one sheet of a workbook."""
    openpyxl = geo_library("openpyxl", path)
    with _workbook_errors(path), zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_BYTES:
            raise InputError(f"{path}: unzips to over {MAX_WORKBOOK_BYTES >> 20} MiB; save as CSV")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles that it cannot keep
        with _workbook_errors(path):
            book = openpyxl.load_workbook(path, read_only=True, data_only=True)
        with closing(book):
            yield _find_sheet(path, book.worksheets, options)


def _find_sheet(path: Path, sheets: list[Any], options: Options) -> Table:
    """The wanted sheet, or the only one that has positions."""
    if options.layer is not None:
        titles = [sheet.title for sheet in sheets]
        sheets = [sheets[choose_layer(path, titles, options.layer, "sheet")]]
    tables, first_lines = {}, []
    for sheet in sheets:
        rows = _sheet_rows(path, sheet)
        head = list(islice(rows, HEAD_ROWS))
        first_lines += [",".join(cells).strip(",") for _, cells in head]
        found = find_header([cells for _, cells in head], options)
        if found is not None:
            header = with_names_above(head[found][1], head[found - 1][1] if found else [])
            notes = (f"Read the sheet {shown(sheet.title)}.",) if len(sheets) > 1 else ()
            below = chain(head[found + 1 :], rows)
            tables[sheet.title] = Table(path, header, below, "", "row", notes)
    if not tables:
        raise no_header(path, first_lines)
    return list(tables.values())[choose_layer(path, list(tables), None, "data sheet")]


def _sheet_rows(path: Path, sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state a size that would cut rows off
    with _workbook_errors(path):
        for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
            yield number, [cell_text(value) for value in values]


@contextmanager
def _workbook_errors(path: Path) -> Iterator[None]:
    # openpyxl lets through whatever its ZIP and XML parsers raise on a damaged file.
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path}: is not a readable xlsx workbook: {shown(error)}") from None
