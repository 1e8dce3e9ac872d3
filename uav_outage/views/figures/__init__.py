"""The figures of the paper, computed afresh."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from uav_outage.errors import InputError, check_seed
from uav_outage.files.atomic import check_writable
from uav_outage.views.figures import descents, optima
from uav_outage.views.figures.study import Study

__all__ = ["FIGURES", "write_figures"]

FIGURES = {
    "2": optima.figure_2,
    "3": optima.figure_3,
    "4a": optima.figure_4a,
    "4b": optima.figure_4b,
    "5": descents.figure_5,
    "6": descents.figure_6,
    "7": descents.figure_7,
}


def write_figures(
    folder: Path, numbers: Iterable[str], quick: bool, seed: int, progress: Callable[[str], None]
) -> list[Path]:
    """Write `fig<number>.png` and `.csv` into a folder, which is made if need be, and list them."""
    check_seed(seed)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"{folder}: cannot be made a folder: {cause}") from error
    paths = {it: (folder / f"fig{it}.png", folder / f"fig{it}.csv") for it in numbers}
    written = [path for pair in paths.values() for path in pair]
    for path in written:
        check_writable(path)

    def tell(number: str, text: str) -> None:
        progress(f"Fig. {number}: {text}")

    for number, (picture, table) in paths.items():
        chart = FIGURES[number](Study(quick, seed, partial(tell, number)))
        chart.write_csv(table)
        chart.write_png(picture)
    return written
