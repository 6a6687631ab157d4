"""Everything that is not shaking, in families of cases. Each case happens on top of a given ground motion."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from controller.sensors.samples import RATE_HZ, Gal, Gap, Lines, Packet
from tools.shaking.delivery import Arrival, Form, arrivals, with_losses
from tools.shaking.motions import decay, direction, rise, since, tilt, without_gravity


class Scene(NamedTuple):
    ground: Gal
    at_s: float
    """When the disturbance begins."""
    form: Form
    rng: np.random.Generator

    @property
    def seconds(self) -> float:
        return self.ground.shape[1] / RATE_HZ

    def sent(self, added: Gal | float = 0.0) -> list[Arrival]:
        return arrivals(self.ground + added, self.form)

    def rise(self, lasting_s: float = 0.0, after_s: float = 0.0, *, eased: bool = False) -> Gal:
        return rise(self.seconds, self.at_s + after_s, lasting_s, eased=eased)


Cases = Iterator[tuple[str, list[Arrival]]]
SIZES_GAL = (5, 20, 100, 1000, 20_000, 1e6)
DEGREES = (1, 5, 30, 90)


def spikes(scene: Scene) -> Cases:
    first = round(scene.at_s * RATE_HZ)
    for size, count, signs in product(SIZES_GAL, (1, 3, 10), ("one sign", "either sign")):
        added = np.zeros_like(scene.ground)
        burst = np.ones(count) if signs == "one sign" else scene.rng.uniform(-1, 1, count)
        added[:, first : first + count] = size * direction(scene.rng) * burst
        yield f"{count} of {size:g} gal, {signs}", scene.sent(added)
    for size, every in product((100, 2000), (30, 100)):
        added = np.zeros_like(scene.ground)
        added[0, first::every] = size * scene.rng.choice((-1, 1), len(added[0, first::every]))
        yield f"{size} gal at every {every}th sample", scene.sent(added)
    for value in (np.nan, np.inf, 1e308):
        yield (
            f"a sample of {value}",
            scene.sent(np.where(np.abs(since(scene.seconds, scene.at_s)) < 0.01, value, 0)),
        )


def steps(scene: Scene) -> Cases:
    for size in SIZES_GAL:
        yield f"{size:g} gal", scene.sent(size * direction(scene.rng) * scene.rise())
    for size, lasting_s in product((20, 1000), (0.25, 0.5, 2)):
        there_and_back = scene.rise() - scene.rise(after_s=lasting_s)
        yield f"{size} gal for {lasting_s} s", scene.sent(size * direction(scene.rng) * there_and_back)
    for size, every_s in product((20, 1000), (0.5, 1)):
        flapping = scene.rise() * (since(scene.seconds, scene.at_s) // every_s % 2)
        yield f"{size} gal to and fro every {every_s} s", scene.sent(size * direction(scene.rng) * flapping)


def tilts(scene: Scene) -> Cases:
    for degrees, lasting_s in product(DEGREES, (0, 0.2, 1, 3, 8)):
        added = tilt(degrees * scene.rise(lasting_s, eased=scene.rng.random() < 0.5), scene.rng)
        yield f"{degrees}° in {lasting_s} s", scene.sent(added)
        yield f"{degrees}° in {lasting_s} s, with losses", with_losses(scene.sent(added), 0.1, scene.rng)
    for degrees, lasting_s in product(DEGREES, (0.3, 1)):
        there_and_back = scene.rise(lasting_s, eased=True) - scene.rise(lasting_s, 2 * lasting_s, eased=True)
        yield f"{degrees}° in {lasting_s} s and back", scene.sent(tilt(degrees * there_and_back, scene.rng))


def filtered_tilts(scene: Scene) -> Cases:
    filters = ((0.05, 2), (0.1, 2), (0.1, 1), (0.5, 1))
    for degrees, lasting_s, (cut_hz, order) in product(DEGREES, (0, 1, 3), filters):
        added = without_gravity(tilt(degrees * scene.rise(lasting_s), scene.rng), cut_hz, order)
        yield f"{degrees}° in {lasting_s} s, cut at {cut_hz} Hz of order {order}", scene.sent(added)
    for degrees, lasting_s in product(DEGREES, (0, 1)):
        there_and_back = scene.rise(lasting_s) - scene.rise(lasting_s, 2)
        added = without_gravity(tilt(degrees * there_and_back, scene.rng), 0.05, 2)
        yield f"{degrees}° in {lasting_s} s and back", scene.sent(added)


def restarts(scene: Scene) -> Cases:
    jumps_s = (0, 0.1, -0.6, 7, -20, 3600, -1.8e9) if scene.form is Form.PACKETS else (0,)
    for silent_s, jump_s, settling_s in product((0, 1, 6), jumps_s, (0.001, 0.1, 0.7, 3)):
        back_s = scene.at_s + silent_s
        stop, back = round(scene.at_s * RATE_HZ), round(back_s * RATE_HZ)
        added = direction(scene.rng) * 60 + direction(scene.rng) * 980 * decay(
            scene.seconds, back_s, settling_s
        )
        after = arrivals((scene.ground + added)[:, back:], scene.form, back_s, 1.8e9 + jump_s)
        name = f"silent for {silent_s} s, clock {jump_s:+g} s, settling in {settling_s} s"
        yield name, arrivals(scene.ground[:, :stop], scene.form) + after


def gaps(scene: Scene) -> Cases:
    for share in (0.05, 0.3):
        yield f"{share:.0%} lost", with_losses(scene.sent(), share, scene.rng)
    for lasting_s, one in product((0.25, 1, 4), _channels(scene)):
        kept = [each for each in scene.sent() if not _is_hit(each, scene.at_s, lasting_s, one)]
        yield f"{lasting_s} s lost on {'one channel' if one else 'all'}", kept
    if scene.form is Form.LINES:
        yield "a mark of a gap", sorted([*scene.sent(), Arrival(scene.at_s, Gap())], key=_time)


def disorder(scene: Scene) -> Cases:
    sent = scene.sent(50 * direction(scene.rng) * scene.rise(after_s=-2))
    for stall_s in (1, 4, 7):
        end_s = scene.at_s + stall_s
        burst = [Arrival(end_s, each.samples) if scene.at_s <= each.at_s < end_s else each for each in sent]
        yield f"a burst after a stall of {stall_s} s", burst
    if scene.form is Form.LINES:
        return
    for delay_s, lasting_s, one in product((0.3, 1.1, 5), (0.25, 2), _channels(scene)):
        hit = [_is_hit(each, scene.at_s - 3, lasting_s, one) for each in sent]
        late = [
            Arrival(each.at_s + delay_s * is_hit, each.samples)
            for each, is_hit in zip(sent, hit, strict=True)
        ]
        again = [each for each, is_hit in zip(late, hit, strict=True) if is_hit]
        name = f"{lasting_s} s of {'one channel' if one else 'all'}, {delay_s} s late"
        yield name, sorted(late, key=_time)
        yield f"{name} as a repeat", sorted(sent + again, key=_time)
    yield "each packet twice", sorted(sent + sent, key=_time)
    yield (
        "all reordered",
        sorted((Arrival(at + scene.rng.uniform(0, 0.7), each) for at, each in sent), key=_time),
    )


def dead_channels(scene: Scene) -> Cases:
    for component, value in product((0, 2), (0.0, 2000.0)):
        sent = [
            Arrival(at_s, _stuck(samples, component, value) if at_s > scene.at_s else samples)
            for at_s, samples in scene.sent()
        ]
        yield f"component {component} stuck at {value:g} gal", sent
    if scene.form is Form.PACKETS:
        yield "one silent", [each for each in scene.sent() if not _is_hit(each, scene.at_s, np.inf, True)]


def _stuck(samples: Packet | Lines, component: int, value: float) -> Packet | Lines:
    if isinstance(samples, Lines):
        return Lines(np.where(np.arange(3)[:, None] == component, value, samples.gal))
    return (
        replace(samples, gal=np.full_like(samples.gal, value)) if samples.component == component else samples
    )


def _channels(scene: Scene) -> tuple[bool, ...]:
    """Whether only one channel is hit."""
    return (False, True) if scene.form is Form.PACKETS else (False,)


def _is_hit(arrival: Arrival, at_s: float, lasting_s: float, one_channel: bool) -> bool:
    return at_s <= arrival.at_s < at_s + lasting_s and (not one_channel or arrival.samples.component == 2)


def _time(arrival: Arrival) -> float:
    return arrival.at_s


FAMILIES: dict[str, Callable[[Scene], Cases]] = {
    "gaps": gaps,
    "late and repeated packets": disorder,
    "dead channels": dead_channels,
    "spikes": spikes,
    "steps": steps,
    "tilts": tilts,
    "tilts with gravity filtered out": filtered_tilts,
    "restarts": restarts,
}
