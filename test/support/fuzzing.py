"""Seeded damage to sound files: to their bytes, their numbers, their JSON and their archives."""

import io
import json
import random
import re
import resource
import signal
import time
import traceback
import zipfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from uav_outage.errors import InputError

HANG_SECONDS = 20  # of CPU
SPARE_BYTES = 2 << 30
NUMBERS = ["0", "-0", "-1", "0.5", "1e-320", "1e308", "-1e308", "1e999", "nan", "inf", "90", "-90"]
NUMBERS += ["180", "361", "1e5", "1e9", "4294967296"]
NUMBERS += ["9" * 400, "", "1,5", "1.2.3", "\N{SUPERSCRIPT TWO}", "\N{ARABIC-INDIC DIGIT THREE}"]
MARKS = [*"\0\n\r\t\"',;:#*&!<>[]{}()=-\\ ", "\\ud800", "\ufeff", "&#0;", "<a>", "null", "!!map "]
VALUES = [None, True, 0, -1, 1e308, 10**400, float("nan"), "", "x", [], {}, [[]], [None], [1, 2]]
_NUMBER, _WORD = re.compile(rb"-?\d+\.?\d*"), re.compile(rb"[A-Za-z_]+")


class HangError(BaseException):
    """A parser went on for too long. No `except Exception` may swallow this."""


def mutated(data, rng):
    """A file's bytes, damaged in a few places."""
    if data.startswith(b"PK") and rng.random() < 0.8:
        return _in_archive(data, rng)
    if data.lstrip()[:1] in (b"{", b"[") and rng.random() < 0.7:
        with suppress(ValueError):
            return json.dumps(_in_json(json.loads(data), rng)).encode()
    is_binary = b"\0" in data[:1000]
    for _ in range(rng.choice([1, 1, 1, 2, 4])):
        data = (_in_binary if is_binary else _in_text)(data, rng)
    return data


def _in_text(data, rng):
    start = rng.randrange(len(data) + 1)
    end, kind = start + rng.choice([0, 1, 1, 8, 60]), rng.randrange(8)
    patch = rng.choice(MARKS).encode()
    if kind < 3 and (found := list(_NUMBER.finditer(data))):
        (start, end), patch = rng.choice(found).span(), rng.choice(NUMBERS).encode()
    elif kind == 3 and (found := list(_WORD.finditer(data))):
        (start, end), patch = rng.choice(found).span(), rng.choice(found)[0]
    elif kind == 4:
        patch = data[start:end] * rng.choice([0, 0, 2, 500])
    elif kind == 5 and (lines := data.splitlines(keepends=True)):
        lines[rng.randrange(len(lines))] = rng.choice([b"", *lines])
        return b"".join(lines)
    elif kind == 6:
        end, patch = rng.choice([(len(data), b""), (end, rng.randbytes(2))])
    return data[:start] + patch + data[end:]


def _in_binary(data, rng):
    if rng.random() < 0.05 or len(data) < 2:
        return data[: rng.randrange(len(data) + 1)]
    at = rng.randrange(rng.choice([len(data), min(len(data), 600)]))
    patch = rng.choice([rng.randbytes(1), rng.randbytes(1), b"\0" * 4, b"\xff" * 4, b"\xff\x7f"])
    return data[:at] + patch + data[at + len(patch) :]


def _in_json(document, rng):
    root, slots = [document], []
    waiting = [root]
    for holder in waiting:
        for key in holder if isinstance(holder, dict) else range(min(len(holder), 5)):
            slots.append((holder, key))
            waiting += [holder[key]] * isinstance(holder[key], dict | list)
    (holder, key), (donor, other) = rng.choice(slots), rng.choice(slots)
    if holder is not root and rng.random() < 0.2:
        del holder[key]
    else:
        twin = json.loads(json.dumps(donor[other]))
        holder[key] = rng.choice([twin, [holder[key]], *rng.sample(VALUES, 4), rng.choice(NUMBERS)])
    return root[0]


def _in_archive(data, rng):
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as sound, zipfile.ZipFile(packed, "w") as archive:
        victim = rng.choice(sound.namelist())
        for name in sound.namelist():
            content = sound.read(name)
            archive.writestr(
                zipfile.ZipInfo(name), mutated(content, rng) if name == victim else content
            )
    return packed.getvalue()


@contextmanager
def bounded():
    """Within it, a hang raises `HangError`, and a wish for gigabytes `MemoryError`."""

    def give_up(*_):
        raise HangError

    limits = resource.getrlimit(resource.RLIMIT_DATA)
    handler = signal.signal(signal.SIGPROF, give_up)
    if limits[1] == resource.RLIM_INFINITY:
        room = psutil.Process().memory_info().data + SPARE_BYTES
        resource.setrlimit(resource.RLIMIT_DATA, (room, limits[1]))
    signal.setitimer(signal.ITIMER_PROF, HANG_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, handler)
        resource.setrlimit(resource.RLIMIT_DATA, limits)


def fuzz(read, samples, folder, cases, seconds=0.0, seed=0):
    """Read at least so many damaged copies of some files, for at least so many CPU seconds.

    Returns how many were read, and for each place of a fault a line that names a copy of its file.
    A fault is anything but a result or an `InputError` of one line.
    """
    faults, end = {}, time.process_time() + seconds
    case = 0
    while case < cases or time.process_time() < end:
        sample = samples[case % len(samples)]
        path = Path(folder) / sample.name
        path.write_bytes(mutated(sample.read_bytes(), random.Random(f"{seed} {case}")))
        try:
            with bounded():
                try:
                    read(path)
                except InputError as error:
                    if "\n" in str(error):
                        raise
        except (Exception, HangError) as error:
            frames = traceback.extract_tb(error.__traceback__)
            last = [frame for frame in frames if "/uav_outage/" in frame.filename] or frames
            if (place := f"{last[-1].filename}:{last[-1].lineno}") not in faults:
                kept = path.rename(path.with_name(f"{case}_{path.name}"))
                faults[place] = f"{place}: {error!r:.200} from {kept}"
        case += 1
    return case, list(faults.values())
