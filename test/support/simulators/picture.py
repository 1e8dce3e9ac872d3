"""A picture of a flight's true tracks: from above, and the heights over time."""

import shapely

from uav_outage.views.drawing.style import GREY, INK, PALETTE, RED, new_figure, styled


def draw_flight(path, title, times, tracks, zone, fence, places):
    """`tracks` is (k, n, 3) at (k,) times, and `places` is (n, 2) where the UAVs served."""
    with styled():
        figure = new_figure((8, 6.2))
        above, heights = figure.subplots(2, height_ratios=[3.4, 1])
        above.fill(*shapely.get_coordinates(zone).T, color=RED, alpha=0.2, linewidth=0)
        above.text(*zone.centroid.coords[0], "keep\nout", ha="center", va="center", color=INK)
        above.plot(*shapely.get_coordinates(fence).T, "--", color=GREY, label="geofence")
        for uav, colour in zip(range(tracks.shape[1]), PALETTE, strict=False):
            above.plot(*tracks[:, uav, :2].T, color=colour, linewidth=1.1)
            heights.plot(times - times[0], tracks[:, uav, 2], color=colour, linewidth=1.1)
        above.scatter(*tracks[0, :, :2].T, s=12, c=INK, marker="s", zorder=3, label="launch points")
        above.scatter(
            *places.T, s=45, c="white", edgecolors=INK, zorder=3, label="places over the crowd"
        )
        above.set(title=title, xlabel="east, m", ylabel="north, m", aspect="equal")
        above.legend(loc="lower center", ncols=3, frameon=False, borderaxespad=1.2)
        heights.set(xlabel="time, s", ylabel="height, m")
        figure.savefig(path)
