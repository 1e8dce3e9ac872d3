"""The GIF, read back frame by frame."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image, ImageSequence
from scipy import ndimage
from support.records import END, NAMES, START, flown, named, placed, walking_crowd

from uav_outage.errors import InputError
from uav_outage.views.animation import write_gif
from uav_outage.views.drawing import style, symbols
from uav_outage.views.drawing.scene import Scene

MAP = np.s_[:, :480]  # The chart, with its own orange dot, lies to the right.


def frames_of(record, folder):
    write_gif(record, folder / "flight.gif")
    with Image.open(folder / "flight.gif") as gif:
        return [np.array(frame.convert("RGB")) for frame in ImageSequence.Iterator(gif)]


def blobs(frame, colour):
    """(k, 2) the middles of the patches of one exact colour, east and north, from west to east."""
    mask = (frame == np.round(255 * np.array(to_rgb(colour)))).all(axis=2)
    labels, count = ndimage.label(mask)
    middles = np.array(ndimage.center_of_mass(mask, labels, range(1, count + 1)))
    return np.array(sorted((column, -row) for row, column in middles))


def test_each_frame_shows_the_fleet_where_it_then_was(tmp_path):
    start = START + np.array([[0, 0], [700, 0], [300, 0]])
    frames = frames_of(flown(start=start), tmp_path)
    assert len(frames) == 5
    seen = np.vstack([blobs(frame[:-60][MAP], style.ORANGE) for frame in frames])
    truth = np.linspace(start, END, 5)[:, [0, 2, 1]].reshape(-1, 2)
    scale = np.ptp(seen[:, 0]) / np.ptp(truth[:, 0])
    assert seen - seen.mean(axis=0) == pytest.approx(scale * (truth - truth.mean(axis=0)), abs=1.5)
    assert all((frame[0, 0] == 255).all() for frame in frames)


def test_a_moving_crowd_moves(tmp_path):
    frames = frames_of(flown(walking_crowd(), moments=3), tmp_path)
    darkest = np.round(255 * np.array(symbols.TERMINAL_COLOURS(1.0)[:3]))
    columns = [np.nonzero((abs(it[MAP] - darkest) < 9).all(axis=2))[1] for it in frames]
    first, middle, last = map(np.median, columns)
    assert last - first > 200
    assert middle == pytest.approx((first + last) / 2, abs=2)


def test_a_long_flight_is_thinned_evenly_and_keeps_both_ends():
    record, times = flown(moments=2), np.linspace(0, 1, 5000) ** 2 * 1000
    flight = replace(record.flight, times=times, tracks=np.linspace(START, END, 5000))
    moments = Scene(replace(record, flight=flight)).moments(60)
    assert times[moments] == pytest.approx(np.linspace(0, 1000, 60), abs=0.5)


def test_a_flight_of_one_moment_is_one_frame(tmp_path):
    assert len(frames_of(flown(moments=1), tmp_path)) == 1


def test_a_name_that_is_a_broken_formula_is_written_out(tmp_path):
    title = frames_of(named(NAMES[2], tmp_path), tmp_path)[0][:42]
    inked = np.flatnonzero((title < 128).any(axis=(0, 2)))
    assert np.ptp(inked) > 9 * len(NAMES[2])


def test_a_plan_is_refused(tmp_path):
    with pytest.raises(InputError, match="only a simulation"):
        write_gif(placed(), tmp_path / "plan.gif")
    assert not list(tmp_path.iterdir())
