import numpy as np
import pytest

from uav_outage.ros.vehicles.guided.anchor import Anchor

ORIGIN = np.array([1200.0, -300.0])


def fly(anchor, local, true, start, seconds, fixes=True):
    """Poses at 20 Hz, and fixes at 5 Hz stamped between two poses. Returns the errors in metres."""
    errors = []
    for tick, time in enumerate(np.arange(start, start + seconds, 0.05)):
        if fixes and tick % 4 == 1:
            anchor.add_fix(time - 0.02, true(time - 0.02))
        offset = anchor.locate(time, local(time))
        errors.append(np.nan if offset is None else np.hypot(*local(time) + offset - true(time)))
    return np.array(errors)


def cruise(time):
    return np.array([8.0, 6.0]) * time


def in_map(time):
    return ORIGIN + cruise(time)


def test_a_fix_is_paired_with_the_position_at_its_own_instant():
    errors = fly(Anchor(), cruise, in_map, 0, 2)
    assert np.isnan(errors[0])
    assert errors[1:].max() < 1e-9


def test_the_offset_follows_two_projections_that_drift_apart():
    errors = fly(Anchor(), lambda time: 1.005 * cruise(time), in_map, 0, 200)  # 10 m in 2 km
    assert errors[1:].max() < 0.1


def test_a_reset_of_the_local_frame_is_followed_at_the_next_fix():
    anchor = Anchor()
    fly(anchor, cruise, in_map, 0, 2)
    errors = fly(anchor, lambda time: cruise(time) + 50, in_map, 2, 1)
    assert errors[1:].max() < 1e-9


def test_the_offset_expires_without_fixes_and_returns_with_them():
    anchor = Anchor()
    fly(anchor, cruise, in_map, 0, 2)
    errors = fly(anchor, cruise, in_map, 2, 5, fixes=False)
    assert errors[0] < 1e-9
    assert np.isnan(errors[-1])
    assert fly(anchor, cruise, in_map, 7, 1)[-1] < 1e-9


@pytest.mark.parametrize("jump", [-90, 90])
def test_the_offset_is_found_again_after_the_clock_jumps(jump):
    anchor = Anchor()
    fly(anchor, cruise, in_map, 100, 2)
    errors = fly(anchor, cruise, in_map, 102 + jump, 1)
    assert np.isnan(errors[0])
    assert errors[1:].max() < 1e-9


def turning(time):
    """10 m/s round a circle, which takes 2 m/s²."""
    return 50 * np.array([np.cos(time / 5), np.sin(time / 5)])


def stream(anchor, pose_period, fix_period, lag=0.0):
    """The offsets for 20 s of poses and fixes that never share a stamp."""
    poses = [(time, False) for time in np.arange(0, 20, pose_period)]
    offsets = []
    for time, is_fix in sorted(poses + [(time, True) for time in np.arange(0.47, 20, fix_period)]):
        if is_fix:
            anchor.add_fix(time - lag, ORIGIN + turning(time))
        else:
            offsets.append(anchor.locate(time, turning(time)))
    return offsets


@pytest.mark.parametrize(("fix_period", "error"), [(0.2, 0.02), (1.0, 0.3)])
def test_poses_at_one_hertz_are_placed(fix_period, error):
    offsets = np.array(stream(Anchor(), 1.0, fix_period)[2:])
    assert np.hypot(*(offsets - ORIGIN).T).max() < error


@pytest.mark.parametrize(
    ("periods", "lag", "words"), [((2, 2), 0, "only every 2.0 s"), ((0.1, 0.2), 18, "18 s apart")]
)
def test_it_says_why_fixes_give_no_offset(periods, lag, words):
    anchor = Anchor()
    assert stream(anchor, *periods, lag)[-1] is None
    assert words in anchor.trouble
