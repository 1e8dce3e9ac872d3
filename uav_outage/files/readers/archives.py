"""Data as it is downloaded: a file inside a ZIP archive, or compressed with gzip."""

from __future__ import annotations

import gzip
import lzma
import tempfile
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from typing import IO

from uav_outage.errors import InputError
from uav_outage.files.readers.options import Options, choose_layer
from uav_outage.files.text import check_file, fold, shown

__all__ = ["ARCHIVE_SUFFIXES", "Allowance", "Zip", "open_zip", "stand_in", "unpacked"]

ARCHIVE_SUFFIXES = (".zip", ".gz")
MAX_UNPACKED_BYTES = 8 << 30
MAX_EXPANSION = 100  # times the archive's own size
ALWAYS_UNPACKED_BYTES = 8 << 20
ALWAYS_UNPACKED_GRID_BYTES = 128 << 20
# These may be nearly all sea or padding, and they cost little to read.
_GRID_SUFFIXES = (".hgt", ".tif", ".tiff", ".asc", ".dbf")
MAX_MEMBERS = 10_000
_MOST_IN_A_FAMILY = 100
_SIP_BYTES = 64
_COMPANIONS = (".txt", ".dat", ".json", ".xlsx")  # Beside other data, these tend to describe it.


@contextmanager
def stand_in(name: str, original: Path) -> Iterator[Path]:
    """Where to write a temporary file called `name`. Complaints about it will name `original`."""
    with tempfile.TemporaryDirectory(prefix="uav_outage_") as folder:
        copy = Path(folder).resolve() / name
        try:
            yield copy
        except InputError as error:
            raise InputError(str(error).replace(str(copy), str(original))) from None


@contextmanager
def unpacked(
    path: Path, options: Options, suffixes: Collection[str]
) -> Iterator[tuple[Path, Options]]:
    """A plain file and the options for it, which for an archive is a copy of the one inside.

    Of a ZIP archive that is the member with one of `suffixes`; `options.layer` picks among several.
    """
    check_file(path)
    if path.suffix.lower() == ".gz":
        with stand_in(path.stem, path) as copy:
            with _archive_errors(path), gzip.open(path) as stream:
                Allowance(path).write(stream, copy)
            yield copy, options
    elif path.suffix.lower() == ".zip":
        with open_zip(path) as archive:
            member, options = _choose(path, archive.members(suffixes), options)
            with archive.extracted(member) as copy:
                yield copy, options
    else:
        yield path, options


class Allowance:
    """The bytes that one archive may unpack to."""

    def __init__(self, path: Path) -> None:
        self._path, self._in_proportion = path, MAX_EXPANSION * check_file(path)
        self._used = {ALWAYS_UNPACKED_BYTES: 0, ALWAYS_UNPACKED_GRID_BYTES: 0}

    def check(self, size: int, name: str = "") -> None:
        """Refuse so many more bytes, of a file with this name, if they would not fit."""
        least = self._least(name)
        limit = min(max(self._in_proportion, least), MAX_UNPACKED_BYTES)
        if self._used[least] + size > limit:
            raise InputError(
                f"{self._path}: unpacks to over the limit of {limit >> 20:,} MiB for an archive "
                "of its size; unpack it yourself"
            )

    def write(self, stream: IO[bytes] | BufferedIOBase, copy: Path, step: int = 1 << 20) -> None:
        """Copy a stream to a file, `step` bytes at a time."""
        least = self._least(copy.name)
        with copy.open("wb") as output:
            while block := stream.read(step):
                self.check(len(block), copy.name)
                self._used[least] += output.write(block)

    @staticmethod
    def _least(name: str) -> int:
        is_grid = name.lower().endswith(_GRID_SUFFIXES)
        return ALWAYS_UNPACKED_GRID_BYTES if is_grid else ALWAYS_UNPACKED_BYTES


class Zip:
    """An open ZIP archive. All that is taken from it counts against one `Allowance`."""

    def __init__(self, path: Path, archive: zipfile.ZipFile) -> None:
        if len(archive.infolist()) > MAX_MEMBERS:
            raise InputError(f"{path}: over the limit of {MAX_MEMBERS:,} files in an archive")
        self._path, self._archive, self._allowance = path, archive, Allowance(path)
        self._entries = [entry for entry in archive.infolist() if entry.filename[-1:] not in "/"]

    def members(self, suffixes: Collection[str]) -> list[PurePosixPath]:
        """The files that end in one of `suffixes`, of which there must be some."""
        members = [
            member
            for member in dict.fromkeys(PurePosixPath(entry.filename) for entry in self._entries)
            if member.suffix.lower() in suffixes and not member.name.startswith(".")
        ]
        if not members:
            ends = " ".join(suffixes)
            raise InputError(f"{self._path}: holds no file that ends in one of {ends}")
        return members

    @contextmanager
    def extracted(self, member: PurePosixPath) -> Iterator[Path]:
        """A copy of a member, beside those that go with it, such as a shapefile's .dbf and .prj."""
        stem = f"{member.stem}.".lower()
        named = (e for e in self._entries if stem in e.filename.lower())
        family = {
            name.name: entry
            for entry in named
            if (name := PurePosixPath(entry.filename)).parent == member.parent
            and name.name.lower().startswith(stem)
        }
        if len(family) > _MOST_IN_A_FAMILY:
            raise InputError(f"{self._path}: has {len(family):,} files named like {shown(member)}")
        with stand_in(member.name, self._path / str(member).lstrip("/")) as copy:
            with _archive_errors(self._path):
                for file, entry in family.items():
                    self._write(entry, copy.parent / file)
            yield copy

    def _write(self, entry: zipfile.ZipInfo, copy: Path) -> None:
        self._allowance.check(entry.file_size, copy.name)
        with self._archive.open(entry) as stream:
            if entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                self._allowance.write(stream, copy)
            else:  # zipfile unpacks all that it reads of bzip2 and LZMA, be it to gigabytes.
                stream.MIN_READ_SIZE = _SIP_BYTES  # type: ignore[attr-defined]
                self._allowance.write(stream, copy, _SIP_BYTES)


@contextmanager
def open_zip(path: Path) -> Iterator[Zip]:
    """A ZIP archive, to take several files from."""
    check_file(path)
    with _archive_errors(path):
        archive = zipfile.ZipFile(path)
    with archive:
        yield Zip(path, archive)


def _choose(
    path: Path, members: list[PurePosixPath], options: Options
) -> tuple[PurePosixPath, Options]:
    if options.layer is not None:
        wanted = fold(options.layer)
        named = [m for m in members if wanted in (fold(m.stem), fold(m.name), fold(str(m)))]
        if len(named) == 1:
            return named[0], replace(options, layer=None)
    members = [member for member in members if member.suffix.lower() not in _COMPANIONS] or members
    if len(members) == 1:
        return members[0], options
    index = choose_layer(path, list(map(str, members)), options.layer, "data file")
    return members[index], replace(options, layer=None)


@contextmanager
def _archive_errors(path: Path) -> Iterator[None]:
    # zipfile raises RuntimeError for a password, and for a compression that it does not know.
    faults = zipfile.BadZipFile, zlib.error, lzma.LZMAError
    try:
        yield
    except InputError:
        raise
    except MemoryError:  # An LZMA header may ask for a dictionary of 4 GiB.
        raise InputError(f"{path}: cannot be unpacked: it asks for too much memory") from None
    except (OSError, EOFError, RuntimeError, ValueError, OverflowError, *faults) as error:
        cause = "it is not gzip" if "Not a gzipped" in str(error) else shown(error)
        raise InputError(f"{path}: cannot be unpacked: {cause}") from None
