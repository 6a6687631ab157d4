"""Check the live meter against real records and invented disturbances, on a virtual clock.

    python -m tools.ground_motion TABLE.tsv FOLDER [CHECK...]

FOLDER has a RECORD.csv.gz of three columns in gal at 100 Hz for each row of TABLE.tsv. The table's columns
are `record`, `value` (the whole record's intensity) and `reaches_3` to `reaches_6+` (the second of each
crossing). The checks are whole, live, changed, disturbances, room and cost. It exits with 1 if any of them
fails.
"""

import argparse
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from controller.jma.intensity import Intensity
from controller.sensors.intensity import instrumental_intensity
from controller.sensors.samples import RATE_HZ
from tools.shaking.delivery import Arrival, Form, arrivals, highest, noise, readings, site_meter, with_losses
from tools.shaking.disturbances import FAMILIES, Scene
from tools.shaking.motions import footsteps, room
from tools.shaking.records import Record, delays_s, read_record, read_rows, variants

LATEST_S = 0.5
ROOM_HOURS = 24


def whole(records: list[Record], _: np.random.Generator) -> bool:
    worst = max(abs(instrumental_intensity(each.gal, RATE_HZ) - each.value) for each in records)
    print(f"{len(records)} whole records: at most {worst:.4f} from the table")
    return worst <= 0.01


def live(records: list[Record], rng: np.random.Generator) -> bool:
    passed = True
    for form in Form:
        delays, excesses = {}, []
        for record in records:
            read = readings(arrivals(record.gal + noise(record.gal.shape[1] / RATE_HZ, rng), form), form)
            delays |= {f"{record.name} {key.label}": each for key, each in delays_s(record, read).items()}
            if record.value >= 1.5:
                excesses.append(max(value for _, value in read) - record.value)
        passed &= _print_delays(form, delays)
        print(f"  the peak, from class 2 up: {min(excesses):+.3f} to {max(excesses):+.3f} from the table")
    delays = {}
    for shift in range(5, 25, 5):
        for record in (each.part(12 - shift / RATE_HZ, 2) for each in records if each.reaches_s):
            read = readings(arrivals(record.gal, Form.PACKETS), Form.PACKETS)
            delays |= {
                f"{record.name} {key.label} +{shift}": each for key, each in delays_s(record, read).items()
            }
    _print_delays("for information, packets cut at four other places", delays)
    return passed


def _print_delays(title: str, delays: dict[str, float]) -> bool:
    least, median, most = np.percentile(list(delays.values()), (0, 50, 100))
    beyond = {name: round(each, 2) for name, each in delays.items() if abs(each) > LATEST_S}
    print(f"{title}: {len(delays)} crossings, {least:+.2f} to {most:+.2f} s, median {median:+.2f}")
    print(f"  beyond {LATEST_S} s: {beyond}")
    return not beyond


def changed(records: list[Record], rng: np.random.Generator) -> bool:
    results = defaultdict(list)
    for record in records:
        for form in Form:
            for name, added, sent in variants(record.part(12, 25).gal, form, rng):
                results[name].append((record.value + added, max(value for _, value in readings(sent, form))))
    passed = True
    for name, pairs in results.items():
        strong = [read for true, read in pairs if Intensity.of_value(true) >= Intensity.I5_LOWER]
        weak = [read for true, read in pairs if Intensity.of_value(true) <= Intensity.I2]
        errors = [read - true for true, read in pairs if true >= 2.5]
        print(
            f"{name}: {len(strong)} strong read {min(strong):.2f} to {max(strong):.2f}"
            f" ({sum(Intensity.of_value(each) < Intensity.I5_LOWER for each in strong)} under 5-),"
            f" {len(weak)} weak at most {max(weak):.2f}, error {min(errors):+.2f} to {max(errors):+.2f}"
        )
        passed &= Intensity.of_value(max(weak)) < Intensity.I4 <= Intensity.of_value(min(strong))
    return passed


def disturbances(records: list[Record], rng: np.random.Generator) -> bool:
    """Nothing may reach class 3 at rest, or class 4 among footsteps. A strong quake must reach class 4."""
    strong = min((each for each in records if each.value >= 5), key=lambda each: each.value).part(4, 8)
    grounds = {
        "at rest": (noise(20, rng), 8.1),
        "among footsteps": (noise(20, rng) + footsteps(20, 3, 15, rng), 8.1),
        f"in {strong.name} ({strong.value})": (strong.gal, strong.reaches_s[Intensity.I4] - 0.5),
    }
    classes = []
    for title, (ground, at_s) in grounds.items():
        print(f"{title}, which alone reads {highest(arrivals(ground, Form.PACKETS), Form.PACKETS):.2f}")
        classes.append([])
        for name, family in FAMILIES.items():
            read = [
                highest(sent, form) for form in Form for _, sent in family(Scene(ground, at_s, form, rng))
            ]
            least, median, most = np.percentile(read, (0, 50, 100))
            print(f"  {name}: {len(read)} cases read {least:.2f} to {most:.2f}, median {median:.2f}")
            classes[-1] += map(Intensity.of_value, read)
    at_rest, among_footsteps, in_quake = classes
    class_3 = sum(each >= Intensity.I3 for each in among_footsteps)
    print(f"among footsteps, {class_3} of {len(among_footsteps)} reach class 3")
    return max(at_rest) < Intensity.I3 and max(among_footsteps) < Intensity.I4 <= min(in_quake)


def noisy_room(_: list[Record], rng: np.random.Generator) -> bool:
    def day() -> Iterator[Arrival]:
        for start_s in range(0, ROOM_HOURS * 3600, 60):
            yield from with_losses(arrivals(room(60, rng), Form.PACKETS, start_s), 0.05, rng)

    most = highest(day(), Form.PACKETS)
    print(f"{ROOM_HOURS} hours of a noisy room with 5% of packets lost: at most {most:.2f}")
    return Intensity.of_value(most) < Intensity.I3


def cost(records: list[Record], rng: np.random.Generator) -> bool:
    """The processor time of a renewal, with the intensity over 60 s and over 2 s."""
    shaking = max(records, key=lambda each: each.value).part(0, 60).gal
    shares = []
    for form in Form:
        for title, ground in (("at rest", noise(60, rng)), ("in shaking", shaking)):
            meter, costs_s = site_meter(form), []
            sent = arrivals(np.hstack((noise(60, rng), ground)), form, lines=1)
            began_s = time.thread_time()
            for at_s, samples in sent:
                taken_s = time.thread_time()
                if meter.take("pit", samples, at_s):
                    measurement = meter.measurement(at_s)
                    measurement.over(60)
                    measurement.over(2)
                    costs_s.append(time.thread_time() - taken_s)
            share = (time.thread_time() - began_s) / sent[-1].at_s
            median, high = np.percentile(costs_s[len(costs_s) // 2 :], (50, 99)) * 1000
            print(f"{form} {title}: a renewal takes {median:.2f} ms (99%: {high:.2f}); {share:.2%} of a core")
            shares.append(share)
    return 2 * max(shares) < 0.03


CHECKS = {
    "whole": whole,
    "live": live,
    "changed": changed,
    "disturbances": disturbances,
    "room": noisy_room,
    "cost": cost,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("table", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("checks", nargs="*", default=list(CHECKS))
    given = parser.parse_args()
    if unknown := set(given.checks) - set(CHECKS):
        parser.error(f"there is no check called {', '.join(sorted(unknown))}")
    records = [read_record(row, given.folder) for row in read_rows(given.table)]
    failed = [name for name in given.checks if not CHECKS[name](records, np.random.default_rng(1))]
    print(f"failed: {', '.join(failed)}" if failed else "passed")
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
