"""What happens in one run with a sensor.

Readings come on each quarter of a second. Telegrams, crashes and resets each have a place of their own within
the quarter, so the order of any two is certain and a crash loses no stored state. One crash in five is
instead aimed at the instant when shaking begins, where it does.
"""

from random import Random
from typing import NamedTuple

from tools.simulation.stories import Happening, Telegram

READING_S = 0.25
_TELEGRAM_S, _CRASH_S, _RESET_S = 0.06, 0.13, 0.19
# The window of the measured intensity has emptied by then.
_READ_ON_S = 65
_VALUES = (1.0, 2.0, 2.8, 3.4, 3.6, 3.6, 4.0, 4.3, 4.7, 4.7, 5.2, 6.1)


class Burst(NamedTuple):
    start_s: float
    end_s: float
    value: float


class Story(NamedTuple):
    happenings: list[Happening]
    bursts: list[Burst]
    sensor_starts_s: float
    """How long after each start of the controller the sensor begins to count."""


def invent_story(seed: int) -> Story:
    chance = Random(f"sensor story {seed}")
    happenings: list[Happening] = []
    bursts: list[Burst] = []
    begins_s = 40
    for number in range(chance.choice((1, 1, 2, 2, 3, 4))):
        kind = chance.choice(("both", "both", "both", "both", "shaking", "shaking", "reports"))
        if kind != "reports":
            bursts += _shaking(chance, begins_s)
        if kind != "shaking":
            happenings += _series(chance, f"Q{number}", begins_s)
        begins_s += chance.choice((8, 25, 36, 40, 45, 50, 60, 90))
    if len(bursts) > 3 and chance.random() < 0.3:
        # In a swarm the ground is never quiet.
        bursts.append(Burst(20, bursts[-1].end_s, 2.3))
    moments_s = [int(each.at_s) for each in happenings] + [int(each.start_s) for each in bursts]
    happenings += _crashes(chance, moments_s, bursts)
    for _ in range(chance.choice((0, 1, 2))):
        happenings.append(Happening(chance.choice(moments_s) + chance.randint(1, 45) + _RESET_S, "reset"))
    last_s = max([*moments_s, *(each.end_s for each in bursts)]) + _READ_ON_S
    happenings += [Happening(count * READING_S, "reading") for count in range(1, int(last_s / READING_S))]
    return Story(sorted(happenings, key=lambda each: each.at_s), bursts, chance.choice((0.5, 2, 9)))


def _shaking(chance: Random, at_s: float) -> list[Burst]:
    """It grows and fades, and may pause."""
    bursts = []
    for _ in range(chance.randint(1, 3)):
        bursts.append(Burst(at_s, at_s + chance.choice((0.5, 3, 3, 8, 25)), chance.choice(_VALUES)))
        at_s = bursts[-1].end_s + chance.choice((0, 0, 0, 6, 31.5, 32))
    return bursts


def _series(chance: Random, event: str, shaking_s: int) -> list[Happening]:
    """The forecast arrival is near the shaking, or about the limits within which the two are one event."""
    arrival_s = shaking_s + chance.choice((0, 0, -3, 4, 12, -15, 19, 20, -30, -31)) + _TELEGRAM_S
    at_s = max(1, shaking_s + chance.choice((-30, -15, -6, -1, 0, 3, 12, 25))) + _TELEGRAM_S
    intensity = chance.randint(3, 7)
    reaches_site_from = chance.choice((1, 1, 1, 2))
    issued = []
    for serial in range(1, chance.randint(2, 5)):
        intensity = min(9, max(3, intensity + chance.choice((-1, 0, 0, 1))))
        known_s = arrival_s if chance.random() < 0.85 else None
        forecast = (intensity, known_s) if serial >= reaches_site_from else (None, None)
        issued.append(Telegram(event, "VXSE45", serial, at_s, True, False, *forecast))
        at_s += chance.choice((1, 1, 3, 12))
        if chance.random() < 0.2:
            at_s += chance.choice((0, 5, 15))
            issued.append(Telegram(event, "VXSE45", serial, at_s, True, cancel=True))
            at_s += chance.choice((1, 8))
            if chance.random() < 0.7:
                break
    return [Happening(each.issued_s, "telegram", (each,)) for each in issued]


def _crashes(chance: Random, moments_s: list[int], bursts: list[Burst]) -> list[Happening]:
    crashes = []
    up_s = 0.0
    for moment_s in sorted(chance.choice(moments_s) for _ in range(chance.choice((0, 0, 1, 1, 2)))):
        at_s = moment_s + chance.choice((0, 1, 2, 5, 11, 20)) + _CRASH_S
        if bursts and chance.random() < 0.2:
            at_s = chance.choice(bursts).start_s + 0.004
        away_s = chance.choice((1, 2, 6, 25, 40))
        if at_s > up_s + 1.5:
            crashes.append(Happening(at_s, "crash", (away_s, chance.random() < 0.3)))
            up_s = at_s + away_s
    return crashes
