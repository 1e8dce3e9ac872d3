"""Opening a table, whether it is delimited text or a workbook."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from uav_outage.files.readers.options import Options
from uav_outage.files.readers.rows import Table
from uav_outage.files.readers.tabular.delimited import open_text
from uav_outage.files.readers.tabular.workbooks import WORKBOOK_SUFFIXES, open_workbook
from uav_outage.files.text import check_file

__all__ = ["TABLE_SUFFIXES", "open_table"]

TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat", *WORKBOOK_SUFFIXES)
MAX_TEXT_BYTES = 4 << 30


@contextmanager
def open_table(path: Path, options: Options) -> Iterator[Table]:
    """A table, whatever its encoding and separator and whatever stands above its header."""
    check_file(path, MAX_TEXT_BYTES)
    opener = open_workbook if path.suffix.lower() in WORKBOOK_SUFFIXES else open_text
    with opener(path, options) as table:
        yield table
