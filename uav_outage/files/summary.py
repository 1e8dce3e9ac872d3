"""A record in words and tables, as the terminal and the report show it."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator
from string import ascii_uppercase
from typing import TYPE_CHECKING, Any, NamedTuple

from uav_outage.files import timetables
from uav_outage.files.network import describe_roles

if TYPE_CHECKING:
    from uav_outage.files.record import Record
    from uav_outage.fleet.simulation.flight import Flight, Service
    from uav_outage.model.arrays import Array
    from uav_outage.planning.assessment import Assessment
    from uav_outage.planning.sizing import Sizing, Trial

__all__ = [
    "Table",
    "aims",
    "as_text",
    "headline",
    "percent",
    "printable",
    "probability",
    "served_percent",
    "tables",
    "times",
]

Row = tuple[str, str]

_MOST_ROWS = 32  # Of a table in the terminal.
_MOST_NAMED = 16  # UAVs in one line.


class Table(NamedTuple):
    """A title, column headings and rows, all plain text."""

    title: str
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]


def probability(log_probability: float) -> str:
    """exp(`log_probability`) to three digits, even where that is below the range of a float."""
    if log_probability == -math.inf:
        return "0"
    if log_probability >= math.log(1e-3):
        return f"{math.exp(log_probability):#.3g}"
    decades, fraction = divmod(log_probability / math.log(10), 1)
    digits, carry = f"{10**fraction:.2e}".split("e")
    return f"{digits}e{int(decades) + int(carry):03d}"


def headline(record: Record) -> list[Row]:
    """The figures that answer the user's question, each with its label."""
    rows = list(_setting(record))
    if record.flight is None:
        rows.append(("Outage", probability(record.log_outage)))
    else:
        rows += _flown(record, record.flight)
    rows += _comparisons(record)
    if record.assessment is not None:
        rows += _risks(record, record.assessment)
        rows += _network(record, record.assessment)
    if record.timetable is not None:
        rows += timetables.headline(record.timetable)
    return rows


def tables(record: Record) -> list[Table]:
    """The curve of a sizing, the UAVs, and the worst-served places, where the record has them."""
    found = []
    if record.sizing is not None:
        trials = list(map(_trial, record.sizing.curve))
        curve = [tuple(trial.values()) for trial in trials]
        found.append(Table("Outage against fleet size", tuple(trials[0]), curve))
    found.append(_uavs(record))
    if record.assessment is not None and record.assessment.worst_places:
        found.append(_worst_places(record, record.assessment))
    if record.timetable is not None:
        rows = timetables.place_rows(record.timetable, record.ids)
        found.append(Table("Reliefs, in seconds", timetables.PLACE_HEADER, rows))
    return found


def as_text(record: Record) -> str:
    """The tables, the notes and last the headline, which is then what a terminal shows."""
    rows = headline(record)
    width = max(len(label) for label, _ in rows)
    blocks = [
        *map(_aligned, tables(record)),
        [line for note in record.notes for line in _wrapped(f"Note: {note}")],
        [f"{label:{width}}  {text}" for label, text in rows],
    ]
    return "\n\n".join("\n".join(map(printable, block)) for block in blocks if block)


def printable(text: str) -> str:
    """One line without the control characters by which a name could steer a terminal."""
    return "".join(each if each.isprintable() else " " for each in text)


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, 100, subsequent_indent="  ", break_on_hyphens=False)


def _aligned(table: Table) -> list[str]:
    rows = [table.header, *table.rows[:_MOST_ROWS]]
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    lines = [table.title, *("".join(map(str.rjust, row, widths)) for row in rows)]
    if (hidden := len(table.rows) - _MOST_ROWS) > 0:
        lines.append(f"  and {hidden} more, which --json and --out give")
    return lines


def _setting(record: Record) -> Iterator[Row]:
    scenario = record.scenario
    yield "Scenario", scenario.name
    if (terminals := scenario.terminals) is not None:
        text = f"{terminals.count:,}"
        if not terminals.is_counted:
            text = f"spread evenly over {text} outline{'s' * (terminals.count > 1)}"
        elif terminals.weight is not None or terminals.total_weight != terminals.count:
            total = terminals.total_weight
            amount = f"{total:,.0f}" if total >= 1000 else f"{total:.4g}"
            text += " place" if terminals.count == 1 else " places"
            text += f", total {terminals.weight or 'weight'} {amount}"
        yield "Terminals", text
    if record.time is not None:
        yield "Density at", f"{record.time:g} s"
    if record.sizing is not None:
        verdict = "reached" if record.sizing.reached else "NOT reached"
        yield "Target", f"{aims(record.sizing)}, {verdict}"
    size = len(record.positions)
    ends = dict.fromkeys(
        f"{end:.4g}" if end < 1e4 else f"{end:.0f}" for end in _height_range(record)
    )
    yield "Fleet", f"{size} UAV{'s' * (size > 1)} at {' to '.join(ends)} m"
    if (availability := scenario.fleet.availability) < 1:
        yield "Availability", f"{100 * availability:.10g}% for each UAV, which every outage counts"


def _flown(record: Record, flight: Flight) -> Iterator[Row]:
    yield "Backend", flight.backend + (f", mode {record.mode}" if record.mode else "")
    ending = "converged" if flight.converged else "NOT converged"
    ended = ", and ended" if flight.service else ""
    distance = _length(float(flight.distances.mean()))
    yield "Flight", f"{ending}{ended} after {flight.duration:.0f} s, {distance} flown a UAV"
    if math.isfinite(flight.closest_approach):
        yield "Closest approach", _length(flight.closest_approach)
    least, greatest = flight.least_clearance, flight.greatest_height
    if least is not None and greatest is not None and not record.scenario.fleet.is_level:
        yield "Least clearance", f"{least:.1f} m over the ground and roofs"
        yield "Greatest height", f"{greatest:.1f} m above the ground"
    yield "Outage at the start", probability(flight.log_outages[0])
    text = probability(record.log_outage)
    if record.central_log_outage is not None:
        text += f" ({times(record.log_outage - record.central_log_outage)} the central plan's)"
    yield "Outage at the end", text
    if flight.service is not None:
        yield from _relieved(record, flight, flight.service)
    if (seconds := flight.seconds_cut_off) is not None:
        yield "Gateway", f"LOST for {seconds:,.1f} s in all" if seconds else "never lost in flight"


def _relieved(record: Record, flight: Flight, service: Service) -> Iterator[Row]:
    text = f"{probability(service.mean_log_outage)} from {service.since:.0f} s to the end"
    if record.central_log_outage is not None:
        text += f" ({times(service.mean_log_outage - record.central_log_outage)} the plan's)"
    yield "Mean outage", text
    flown = f"{service.reliefs} among {flight.tracks.shape[1]} airframes"
    yield "Reliefs", f"{flown}; no battery fell under {math.floor(100 * service.least_battery)}%"


def _comparisons(record: Record) -> Iterator[Row]:
    if record.central_log_outage is not None:
        yield "Central plan", probability(record.central_log_outage)
    if (free := record.unconstrained_log_outage) is not None:
        rise = record.log_outage - free
        cost = f"{times(rise)} the unconstrained outage of {probability(free)}"
        yield "Cost of constraints", cost if rise > 0.005 else "under 0.5% of the outage"
    if (bounds := record.bounds) is not None:
        yield "Lower bound", f"{probability(bounds.log_lower)}, which no placement can beat"
        yield "Upper bound", probability(bounds.log_upper)
        if bounds.log_lower > -math.inf:
            gap = times(record.log_outage - bounds.log_lower)
            yield "Optimality gap", f"this plan is at most {gap} the optimum"
    if (estimate := record.monte_carlo) is not None:
        interval = f"{estimate.confidence:.0%} interval {estimate.low:.3g} to {estimate.high:.3g}"
        counts = f"{estimate.lost:,} of {estimate.draws:,} lost"
        yield "Monte Carlo", f"{estimate.outage:.3g} ({counts}; {interval})"


def _risks(record: Record, assessment: Assessment) -> Iterator[Row]:
    share = percent(assessment.share_above)
    yield "Badly served", f"{share} of terminals have an outage above {assessment.threshold:g}"
    without = assessment.log_outages_without
    worst = record.ids[without.argmax()]
    yield "If one UAV is lost", f"{probability(without.max())} at worst (UAV {worst})"


def _uavs(record: Record) -> Table:
    header, places = _coordinates(record, record.positions)
    rows = [(str(uav), *place) for uav, place in zip(record.ids, places, strict=True)]
    for heading, metres in _heights(record).items():
        header += (heading,)
        rows = [(*row, f"{each:.1f}") for row, each in zip(rows, metres, strict=True)]
    if record.assessment is None:
        return Table("UAVs", ("id", *header), rows)
    without = map(probability, record.assessment.log_outages_without)
    rows = [(*row, text) for row, text in zip(rows, without, strict=True)]
    roles = list(map(_role, describe_roles(record.assessment, record.ids)))
    rows = [(*row, *role.values()) for row, role in zip(rows, roles, strict=True)]
    return Table("UAVs", ("id", *header, "outage if lost", *roles[0]), rows)


def _role(role: dict[str, Any]) -> dict[str, str]:
    cells = {"load": _count(role["load"])} if "load" in role else {}
    if "hops" in role:
        way = f"gateway {role['gateway']}" if role["parent"] is None else f"UAV {role['parent']}"
        cells["sends to"] = way if role["hops"] else "CUT OFF"
        cells["hop (m)"] = f"{role['hop_length']:.1f}" if role["hops"] else "-"
    return cells


def _trial(trial: Trial) -> dict[str, str]:
    cells = {"UAVs": str(trial.size), "altitude (m)": f"{trial.altitude:g}"}
    cells["outage"] = probability(trial.log_outage)
    if trial.worst_log_outage is not None:
        cells["if one is lost"] = probability(trial.worst_log_outage)
    if trial.served_share is not None:
        cells["served"] = served_percent(trial.served_share)
    return cells


def aims(sizing: Sizing) -> str:
    """What a sizing was asked for."""
    asked = (
        [f"{sizing.target:g}" + " with any one UAV lost" * sizing.survive] if sizing.target else []
    )
    return " and ".join(asked + ([f"{100 * sizing.serve:.10g}% served"] if sizing.serve else []))


def _network(record: Record, assessment: Assessment) -> Iterator[Row]:
    if (service := assessment.service) is not None:
        demand = record.scenario.demand(record.time)
        text = f"{served_percent(service.share)} of terminals"
        if demand.capacity < math.inf:
            text = f"{served_percent(service.share)} of {_count(demand.head_count)} terminals"
            text += f", at most {_count(demand.capacity)} a UAV"
        yield "Served", f"{text}, by links that fail at most {assessment.threshold:g} of the time"
    if (tree := assessment.tree) is None or (backhaul := record.scenario.fleet.backhaul) is None:
        return

    def named(chosen: Any) -> str:
        ids = [str(uav) for uav, is_chosen in zip(record.ids, chosen, strict=True) if is_chosen]
        more = f" and {len(ids) - _MOST_NAMED} more" * (len(ids) > _MOST_NAMED)
        return f"UAV {', '.join(ids[:_MOST_NAMED])}{more}" if ids else "none"

    count = tree.connected.sum()
    text = {0: "NONE reaches", 1: "ONLY 1 reaches"}.get(count, f"ONLY {count} reach")
    text = f"{'all reach' if tree.connected.all() else text} a gateway"
    if hops := tree.hops.max():
        longest = _length(tree.lengths[tree.connected].max())
        text += f", in at most {hops} hop{'s' * int(hops > 1)} of up to {longest}"
    yield "Backhaul", f"{text} (range {_length(backhaul.range)})"
    yield "Pure relays", named(assessment.relays)
    yield "Loss cuts others off", named(tree.critical)
    if (relayed := assessment.relayed_log_outage) is not None:
        yield "As relays fail", f"the outage is at least {probability(relayed)}, with those cut off"


def served_percent(share: float) -> str:
    """Rounded down, so that a goal that is missed never looks met."""
    return f"{math.floor(1e4 * share + 1e-6) / 100:g}%"


def _count(terminals: float) -> str:
    return f"{terminals:,.0f}" if terminals >= 100 else f"{terminals:.3g}"


def _height_range(record: Record) -> tuple[float, float]:
    return record.uavs[:, 2].min(), record.uavs[:, 2].max()


def _heights(record: Record) -> dict[str, Array]:
    """The columns of the UAVs' heights and of the ground's elevation, where those tell anything."""
    fleet, columns = record.scenario.fleet, {}
    if record.heights is not None or not fleet.is_level:
        columns["height (m)"] = record.uavs[:, 2]
    if fleet.ground.elevation is not None:
        columns["ground (m)"] = fleet.ground.elevation_at(record.positions)
    return columns


def _worst_places(record: Record, assessment: Assessment) -> Table:
    header, points = _coordinates(record, assessment.worst_points)
    rows = []
    for letter, point, place in zip(ascii_uppercase, points, assessment.worst_places, strict=False):
        shares = percent(place.terminal_share), percent(place.outage_share)
        rows.append((letter, *point, probability(place.log_outage), *shares))
    title = f"Worst-served places, with their shares within {assessment.place_radius:g} m"
    return Table(title, ("place", *header, "outage", "terminals", "losses"), rows)


def _coordinates(record: Record, points: Array) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    """Column headings, and each of (m, 2) points as text, to a centimetre or finer."""
    scenario = record.scenario
    decimals = 4 if 0 < scenario.density.extent < 100 else 2
    columns = {"x (m)": (points[:, 0], decimals)}
    if scenario.density.dimension == 2 or record.positions[:, 1].any():
        columns["y (m)"] = (points[:, 1], decimals)
    if scenario.origin is not None:
        lat, lon = scenario.origin.to_geographic(points)
        columns |= {"lat": (lat, 7), "lon": (lon, 7)}
    # Adding 0 turns a negative zero into a plain one.
    texts = [[f"{x:.{n}f}" for x in values.round(n) + 0] for values, n in columns.values()]
    return tuple(columns), list(zip(*texts, strict=True))


def times(log_ratio: float) -> str:
    """A ratio in words, from its ln."""
    if log_ratio < math.log(100):
        return f"{math.exp(log_ratio):#.3g} times"
    if log_ratio < math.log(1e6):
        return f"{math.exp(log_ratio):,.0f} times"
    return f"10^{log_ratio / math.log(10):.1f} times"


def percent(share: float) -> str:
    """A share from 0 to 1, to two digits."""
    if 0 < share < 1e-6:
        return "<0.0001%"
    return f"{100 * share:.0f}%" if share >= 0.095 else f"{100 * share:.2g}%"


def _length(metres: float) -> str:
    return f"{metres:,.0f} m" if metres >= 100 else f"{metres:.3g} m"
