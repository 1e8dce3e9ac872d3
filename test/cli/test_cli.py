"""The command's contract: what it prints, how it refuses, and how it ends."""

import math
import os
import pty
import re
import runpy
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest
from support.command import COMMAND, GEOFENCE, KEEP_OUT, PEOPLE, strict_json
from support.paths import DOCS, ROOT
from support.requirements import require_numba

from uav_outage.cli import COMMANDS, main
from uav_outage.cli.printing import announcing_compilation
from uav_outage.cli.stopping import Stopped, stoppable

ENDLESS = ["size", "region_64", "--target", "1e-300"]


def test_json_has_the_documented_keys(run):
    outcome = run("plan", PEOPLE, "--uavs", 3, "--altitude", 90, "--seed", 7, "--json")
    result = outcome.json
    assert outcome.err == ""
    assert (result["format"], result["seed"]) == (1, 7)
    assert result["log10_outage"] == pytest.approx(math.log10(result["outage"]))
    assert result["terminals"] == {"count": 222, "total_weight": 10771, "weight": "population"}
    assert [(uav["id"], uav["z"]) for uav in result["uavs"]] == [(0, 90), (1, 90), (2, 90)]
    assert all(uav.keys() >= {"x", "y", "lat", "lon"} for uav in result["uavs"])


def test_json_of_a_plain_scenario_has_no_place_on_the_globe(run):
    result = run("plan", "line_4", "--json", "--out", "plan.json").json
    assert not {"terminals", "origin", "lat"} & {*result, *result["uavs"][0]}
    assert result == strict_json(Path("plan.json").read_text())


def test_json_is_the_same_in_another_process_which_loads_nothing_heavy(run):
    words = ["plan", "crowd_6", "--seed", "3", "--json"]
    script = (
        "import sys; from uav_outage.cli import main; main(); print(*sys.modules, file=sys.stderr)"
    )
    other = subprocess.run(
        [sys.executable, "-c", script, *words], cwd=ROOT, capture_output=True, text=True, check=True
    )
    assert other.stdout == run(*words).out
    heavy = {"matplotlib", "pyproj", "shapely", "rasterio", "rclpy", "scipy.stats"}
    assert not heavy & set(other.stderr.split())


def test_the_table_states_the_answer_and_what_was_assumed(run):
    status, out, _ = run("plan", PEOPLE)
    assert status == 0
    assert "Took the column 'population'" in out
    assert "suburban Rician channel at 75 dB, 8 UAVs, 120 m altitude, 10 m separation" in out
    assert re.search(r"^Outage +\d\.\d\de-07$", out, re.MULTILINE)
    assert max(map(len, out.splitlines())) <= 100


def test_a_long_table_is_cut(run):
    Path("many.csv").write_text("x,y\n" + "".join(f"{30 * i},0\n" for i in range(100)))
    out = run("evaluate", "town_12", "--positions", "many.csv").out
    assert "and 68 more" in out
    assert len(out.splitlines()) < 55


def test_simulate_adds_its_keys_and_repeats(run):
    words = ["simulate", PEOPLE, "--backend", "local", "--uavs", 3, "--comm-range", 3000, "--json"]
    first = run(*words)
    result = first.json
    assert (result["backend"], result["mode"], result["converged"]) == ("local", "adaptive", True)
    assert result["closest_approach"] >= 10
    assert result["central_log10_outage"] - 1e-3 < result["log10_outage"]
    assert result["log10_outage"] < result["initial_log10_outage"]
    assert run(*words).out == first.out


def test_a_lone_uav_has_no_closest_approach(run):
    words = ["simulate", "line_4", "--backend", "local", "--uavs", 1, "--duration", 2, "--json"]
    result = run(*words).json
    assert (result["closest_approach"], result["converged"]) == (None, False)


def test_a_range_that_is_too_short_to_be_safe_gets_a_note(run):
    words = ["simulate", PEOPLE, "--backend", "local", "--uavs", 2, "--duration", 1, "--json"]
    assert "comm_range" in run(*words, "--comm-range", 12).json["notes"][-1]


def test_without_ros_a_simulation_says_so_and_flies_locally(run, monkeypatch):
    monkeypatch.setattr(
        "uav_outage.ros.bringup.backend.obstacle", lambda: "there are no ROS wheels"
    )
    words = ["simulate", "line_4", "--duration", 2]
    assert "Used the local backend, because there are no ROS wheels." in run(*words).out
    assert "because there are no ROS wheels" in run(*words, "--backend", "ros").refusal


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("plan", "required: SOURCE"),
        ("plna town_12", "not 'plna'"),
        ("--json plan town_12", "the command comes first"),
        ("plan town12", "did you mean 'town_12'"),
        ("plan absent.csv", "absent.csv: no such file"),
        ("plan town_12 --uav 3", "plan does not take --uav 3"),
        ("plan town_12 --uavs 2.5", "--uavs: '2.5' is not a whole number"),
        ("plan town_12 --uavs 1e9", "1 to 2000"),
        ("plan town_12 --altitude nan", "altitude"),
        ("plan town_12 --seed -1", "seed"),
        ("plan town_12 --method best", "--method"),
        ("plan town_12 --time-limit 0", "time limit"),
        ("plan town_12 --threshold 5", "1% is 0.01"),
        ("plan town_12 --at -1", "the time"),
        ("plan town_12 --out a.pdf", "a.pdf: the extension must be one of"),
        ("plan town_12 --out a.gif", "only a simulation"),
        ("plan town_12 --out a.kml", "a.kml: town_12 has no latitude and longitude"),
        ("plan town_12 --out absent/a.json", "there is no folder absent"),
        ("plan town_12 --launch 1,2", "--out NAME.plan"),
        ("plan PEOPLE --weight popul", "did you mean 'population'"),
        ("plan PEOPLE --geofence FENCE --clearance 5000", "clearance of 5000 m leaves no room"),
        ("plan PEOPLE --out a.plan --launch 8.55,47.4", "swapped"),
        ("plan PEOPLE --out a.plan --launch -23.5 -46.6", "km from the terminals"),
        ("plan PEOPLE --out a.plan --launch 47.397,8.55 --keep-out ZONE", "in a keep-out zone"),
        ("evaluate town_12", "required: --positions"),
        ("size town_12 --target 1", "target must be above 0 and below 1"),
        ("size town_12 --target 1% --altitude-range 120,60", "must rise"),
        ("size town_12 --target 1% --altitude-range 60", "not two numbers"),
        ("size town_12 --target 1% --altitude-range 60,120 --altitude 9", "not both"),
        ("simulate town_12 --backend ros --uavs 900", "at most 250"),
        ("simulate town_12 --comm-range 0", "comm_range"),
        ("simulate town_12 --learning-rate 3", "--learning-rate is for --mode paper"),
        ("simulate town_12 --backend local --keep-running", "only the ros backend"),
        ("simulate town_12 --backend ros --message-loss 10%", "only the local backend"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(run, words, cause):
    files = {"PEOPLE": PEOPLE, "FENCE": GEOFENCE, "ZONE": KEEP_OUT}
    assert cause in run(*(files.get(word, word) for word in words.split())).refusal
    assert not list(Path().iterdir())


def test_geofences_are_joined(run):
    words = ["plan", PEOPLE, "--uavs", 2, "--json", "--geofence", GEOFENCE]
    joined = run(*words, "--geofence", KEEP_OUT).json  # The second lies inside the first.
    assert joined["outage"] == pytest.approx(run(*words).json["outage"], rel=0.01)


def test_a_range_may_be_unlimited_as_in_a_scenario(run):
    words = ["simulate", "line_4", "--backend", "local", "--duration", 1, "--json", "--comm-range"]
    assert run(*words, "unlimited").json == run(*words, "inf").json


@pytest.mark.parametrize("source", ["people.csv", "site.yaml"])
def test_an_input_is_never_overwritten(run, source):
    Path("people.csv").write_bytes(PEOPLE.read_bytes())
    Path("site.yaml").write_text(
        "fleet: {size: 2, altitude: 100}\ndensity: {kind: file, path: people.csv}"
    )
    assert "never overwritten" in run("plan", source, "--out", "./people.csv").refusal
    assert Path("people.csv").read_bytes() == PEOPLE.read_bytes()


def test_an_output_that_fails_does_not_cost_the_others(run):
    Path("inside.csv").write_text("lat,lon\n47.397,8.55\n")
    words = ["evaluate", PEOPLE, "--positions", "inside.csv", "--keep-out", KEEP_OUT]
    assert (
        "UAV 0 is in a keep-out zone" in run(*words, "--out", "a.plan", "--out", "a.json").refusal
    )
    assert sorted(path.name for path in Path().iterdir()) == ["a.json", "inside.csv"]


def test_a_name_cannot_steer_the_terminal(run):
    Path("site.yaml").write_text(
        'name: "a\\e[2Jb"\nfleet: {size: 1, altitude: 100}\n'
        "density: {kind: uniform, bounds: [[0, 100]]}"
    )
    assert "a [2Jb" in run("plan", "site.yaml").out
    assert "\x1b" not in run("plan", "absent\x1b[2J\n.csv").refusal


@pytest.mark.parametrize("command", [name for name in COMMANDS if name != "figures"])
def test_every_option_is_in_the_reference(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    options = set(re.findall(r"--[a-z][a-z-]+[a-z](?![a-z*-])", capsys.readouterr().out))
    assert "--seed" in options or "--out" in options
    pytest.importorskip("mkdocs")
    page = (DOCS / "reference" / "command.md").read_text()
    built = runpy.run_path(str(DOCS / "site" / "hooks.py"))["on_page_markdown"](page)
    assert options - {"--help"} <= set(re.findall(r"--[a-z-]+", built))
    assert built.count("| `--terrain ") == 1  # What the commands share is listed once.


def test_a_reader_that_leaves_is_no_error():
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as closed:
        done = subprocess.run(
            [*COMMAND, "plan", "line_4", "--json"], cwd=ROOT, stdout=closed, stderr=subprocess.PIPE
        )
    assert (done.returncode, done.stderr) == (128 + signal.SIGPIPE, b"")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_terminal_shows_progress_and_a_signal_ends_it_quietly(number, tmp_path):
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [*COMMAND, *ENDLESS, "--out", tmp_path / "a.json"],
        cwd=ROOT,
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A runner may ignore it.
    ) as process:
        os.close(terminal)
        shown = b""
        while b"Sizing" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(number)
        with suppress(OSError):  # A terminal whose other end is closed.
            while more := os.read(screen, 4096):
                shown += more
    os.close(screen)
    assert process.returncode == 128 + number
    assert shown.splitlines()[-1].endswith(b"uav-outage: interrupted")
    assert b"Traceback" not in shown
    assert not list(tmp_path.iterdir())


@pytest.fixture
def in_main_thread():
    try:
        signal.signal(signal.SIGTERM, signal.getsignal(signal.SIGTERM))
    except ValueError:
        pytest.skip("only the main thread receives signals")


def test_a_signal_is_not_mistaken_for_the_error_that_it_causes(in_main_thread):
    with pytest.raises(Stopped), stoppable():
        try:
            signal.raise_signal(signal.SIGTERM)
        except KeyboardInterrupt:
            raise ImportError from None


def test_a_signal_is_not_lost_in_a_finaliser(in_main_thread):
    class Doomed:
        def __del__(self):
            signal.raise_signal(signal.SIGTERM)

    with pytest.raises(Stopped), stoppable():
        Doomed()
        for _ in range(3000):
            time.sleep(0.01)


def test_compilation_is_announced_only_when_it_happens():
    require_numba()
    import numba

    one, lines = numba.njit(lambda: 1), []
    for _ in range(2):
        with announcing_compilation(lines.append):
            one()
    assert [line.split()[0] for line in lines] == ["Compiling"]


def test_a_flight_whose_separation_is_not_guaranteed_says_so(run):
    flight = "simulate", "line_4", "--backend", "local", "--duration", 1, "--min-separation", 10
    assert "too short to keep UAVs 10 m apart" in run(*flight, "--comm-range", 12).out
    assert "too short" not in run(*flight).out
