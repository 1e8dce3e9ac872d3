"""How reading and planning grow with the size of a data file."""

import csv
import json
import math
import time
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.harness import isolated, print_table
from uav_outage import Scenario, plan

UAVS = 24
ROWS = 125_000, 250_000, 500_000, 1_000_000
FORMATS = (
    *("points.csv", "grid.csv", "points.parquet", "points.geoparquet", "points.json"),
    *("h3_10.csv", "h3_8.csv"),  # by their resolutions
)
AREA = "8.3,47.2,8.8,47.6"  # A million cells of resolution 8 are a country, and must be cropped.
GEOMETRY = {"encoding": "WKB", "geometry_types": ["Point"]}
GEO = {"geo": json.dumps({"primary_column": "geometry", "columns": {"geometry": GEOMETRY}})}


def people(rows: int, on_grid: bool = False) -> dict[str, np.ndarray]:
    """Synthetic terminals in degrees, with a count: drawn from the example town, or a grid."""
    town, rng = Scenario.load("town"), np.random.default_rng(0)
    assert town.origin is not None
    lat, lon = town.origin.to_geographic(town.density.sample(rng, rows))
    if on_grid:
        lat, lon = (np.array(np.divmod(np.arange(rows), math.isqrt(rows))) + 0.5) / 3600 + [
            [47],
            [8],
        ]
    counts = rng.integers(1, 20, rows)
    return {"id": np.arange(rows), "lat": lat.round(7), "lon": lon.round(7), "population": counts}


def h3_cells(rows: int, resolution: int) -> dict[str, np.ndarray]:
    """Synthetic counts in the cells around a place, in no order."""
    import h3

    rng, middle = np.random.default_rng(0), h3.latlng_to_cell(47.4, 8.55, resolution)
    cells = h3.grid_disk(middle, math.isqrt(rows // 3) + 1)[:rows]
    return {"h3": rng.permutation(cells), "population": rng.integers(1, 20, rows)}


def write_table(path: Path, rows: int) -> None:
    """In the format that the file's name asks for."""
    import pyarrow
    import shapely
    from pyarrow import parquet
    from pyarrow.csv import write_csv

    kind, _, resolution = path.stem.partition("_")
    columns = h3_cells(rows, int(resolution)) if kind == "h3" else people(rows, kind == "grid")
    if path.suffix == ".geoparquet":
        columns["geometry"] = shapely.to_wkb(shapely.points(columns.pop("lon"), columns.pop("lat")))
    table = pyarrow.table(columns, metadata=GEO if "geometry" in columns else None)
    if path.suffix == ".json":
        records = table.drop_columns("id").to_pylist()
        path.write_text(json.dumps(records, separators=(",", ":")))
    else:
        (write_csv if path.suffix == ".csv" else parquet.write_table)(table, path)


def read_by_library(path: Path) -> None:
    """What the library under each reader does, with nothing checked or put on a map."""
    import h3
    import shapely
    from pyarrow import parquet

    if path.suffix == ".json":
        json.loads(path.read_text())
    elif path.stem.startswith("h3"):
        with path.open() as stream:
            for cell, _ in islice(csv.reader(stream), 1, None):
                h3.cell_to_boundary(cell)
    elif path.suffix == ".csv":
        with path.open() as stream:
            for _ in csv.reader(stream):
                pass
    elif "geometry" in (table := parquet.read_table(path)).column_names:
        shapely.from_wkb(table["geometry"].to_numpy())


def load(path: Path) -> Scenario:
    return Scenario.load(path, area=AREA if path.stem == "h3_8" else None)


def read(path: Path, reader: Callable[[Path], object]) -> float:
    """The CPU seconds to read a file, once a small one like it has loaded the libraries."""
    reader(path.parent / "small" / path.name)
    start = time.process_time()
    reader(path)
    return time.process_time() - start


def read_and_plan(path: Path) -> tuple[float, float]:
    """The CPU seconds to read a file, and to plan on it."""
    plan("town", uavs=UAVS)  # Imports and compiled code are loaded before the clock starts.
    start = time.process_time()
    scenario = Scenario.load(path)
    read = time.process_time()
    plan(scenario, uavs=UAVS)
    return read - start, time.process_time() - read


def formats(folder: Path, names: Sequence[str] = FORMATS) -> Iterator[tuple[object, ...]]:
    (folder / "small").mkdir()
    for name in names:
        path = folder / name
        write_table(folder / "small" / name, 100)
        write_table(path, ROWS[-1] // 10)
        tenth, _ = isolated(read, path, load)
        write_table(path, ROWS[-1])
        whole, megabytes = isolated(read, path, load)
        library, _ = isolated(read, path, read_by_library)
        yield name, whole, library, whole / tenth, round(megabytes)


def growth(folder: Path) -> Iterator[tuple[object, ...]]:
    path, first = folder / "terminals.csv", None
    for rows in ROWS:
        write_table(path, rows)
        (reading, planning), megabytes = isolated(read_and_plan, path)
        per_row = (reading + planning) / rows
        first = first or per_row
        yield f"{rows:,}", reading, planning, per_row / first, round(megabytes)


def main() -> None:
    with TemporaryDirectory() as folder:
        print_table(
            f"Reading {ROWS[-1]:,} rows onto the map",
            ["File", "CPU s", "The library alone, CPU s", "Against a tenth of the rows", "Peak MB"],
            formats(Path(folder)),
        )
        print_table(
            f"A CSV in degrees, planned for {UAVS} UAVs",
            ["Rows", "Read, CPU s", "Plan, CPU s", "Time per row, relative", "Peak MB"],
            growth(Path(folder)),
        )


if __name__ == "__main__":
    main()
