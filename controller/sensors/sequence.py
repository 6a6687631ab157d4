"""Puts one sensor's samples in order, with NaN where one is missing.

Lines have no timestamp, so each follows the last. A packet goes where its timestamp says, so a late one fills
its own gap and a repeated one is dropped. Only differences between timestamps are used, so the sensor's clock
need not be right.

A packet that fits nowhere is a stray. It is either very late, or the first one since the sensor's clock
jumped. Strays are set aside. If a packet that fits comes next, they were late and are dropped. If none comes,
the clock has jumped, and the sequence goes on from the strays, so that a jump loses no samples.

After a pause the sensor may have restarted, so its first 2 s are marked as settling. If they come in a rush,
they are a backlog and only their link had stalled, so the mark is taken back.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from controller.sensors.health import SILENT_S
from controller.sensors.samples import COMPONENTS, RATE_HZ, Gal, Gap, Lines, Packet, Samples

KEPT = 70 * RATE_HZ
"""How many of the latest samples can be read back."""

_LATEST_FILL = 3 * RATE_HZ
"""A packet that is further behind than this no longer fills its gap."""
_FURTHEST_AHEAD = 2 * RATE_HZ
"""How far a timestamp may run ahead of the time that has passed here."""
_QUICKEST_RESTART_S = 1.5
_SETTLING = 2 * RATE_HZ
"""What a sensor gives first after a start is not used, because its filters may ring as shaking does."""
_LONGEST_LIVE = RATE_HZ // 2
"""No packet and no read holds more samples than this, unless they have been waiting somewhere."""
_STAMP_JITTER = 2
_CLOCK_JUMPED_S = 0.4
_REMEMBERED_PACKETS = 1500
"""Two minutes of packets."""
_MOST_STRAYS = 720
_LARGEST_GAL = 1e7
"""A larger sample, or NaN, becomes a spike of this size, which keeps the arithmetic finite."""


class _Start(NamedTuple):
    first: int
    began_at: float
    earlier_settled_from: int


class Sequence:
    """Samples are numbered from 0, in the order in which the sensor took them."""

    def __init__(self) -> None:
        self.ends = [0] * COMPONENTS
        """For each component, the number after that of its latest sample."""
        self.heard_at = [-math.inf] * COMPONENTS
        """For each component, when a new sample last arrived."""
        self.received = [0] * COMPONENTS
        """For each component, how many samples have arrived and been put in their place."""
        self.settled_from = 0
        """The first sample after the settling that followed the sensor's latest start."""
        self._start = _Start(0, 0.0, 0)
        self._gal = np.full((COMPONENTS, 2 * KEPT), np.nan)
        self._first = -KEPT
        """The number of the sample in the first column."""
        self._zero_stamp_s: float | None = None
        """The sensor's time at sample 0."""
        self._followed_at_end = 0
        """Where the sequence ended when the sensor's clock last jumped."""
        self._seen: dict[int, None] = {}
        self._strays: deque[Packet] = deque(maxlen=_MOST_STRAYS)

    @property
    def end(self) -> int:
        return max(self.ends)

    def between(self, start: int, end: int) -> Gal:
        """A view of these samples, which must be among the latest `KEPT`."""
        return self._gal[:, start - self._first : end - self._first]

    def take(self, samples: Samples, now: float) -> None:
        end, heard_at = self.end, max(self.heard_at)
        self._take(samples, now)
        if max(self.heard_at) == now and self._may_have_started(samples, end, now - heard_at):
            first = max(end, self.end - _LONGEST_LIVE) if isinstance(samples, Packet) else end
            self._start = _Start(first, now, self.settled_from)
            self.settled_from = first + _SETTLING
        if self._is_backlog(end, now):
            self.settled_from = self._start.earlier_settled_from

    def _may_have_started(self, samples: Samples, end: int, pause_s: float) -> bool:
        """`end` is that before these samples. A clock that has run on speaks against a start."""
        if isinstance(samples, Packet) and self._followed_at_end != end:
            return pause_s >= SILENT_S
        return pause_s >= _QUICKEST_RESTART_S

    def _is_backlog(self, end: int, now: float) -> bool:
        """Whether the samples since a restart have come faster than a sensor takes them."""
        first, began_at, _ = self._start
        is_settling_again = first > 0 and end < self.settled_from
        return is_settling_again and self.end - first > (now - began_at) * RATE_HZ + 2 * _LONGEST_LIVE

    def _take(self, samples: Samples, now: float) -> None:
        match samples:
            case Packet():
                self._take_packet(samples, now)
            case Lines(gal) if gal.size:
                self._write(slice(None), self.end, gal[:, -KEPT:])
                self.ends = [self.end + min(gal.shape[1], KEPT)] * COMPONENTS
                self.heard_at = [now] * COMPONENTS
                self.received = [count + gal.shape[1] for count in self.received]
            case Gap() if not np.isnan(self.between(self.end - 1, self.end)).all():
                self._make_room(self.end + 1)
                self.ends = [self.end + 1] * COMPONENTS

    def _take_packet(self, packet: Packet, now: float) -> None:
        if not 0 < len(packet.gal) <= KEPT or not math.isfinite(packet.stamp_s) or self._is_repeat(packet):
            return
        if self._place(packet, now):
            self._strays.clear()
            return
        self._strays.append(packet)
        if now - max(self.heard_at) >= _CLOCK_JUMPED_S:
            self._follow_strays(now)

    def _is_repeat(self, packet: Packet) -> bool:
        key = hash((packet.component, packet.stamp_s, packet.gal.tobytes()))
        if key in self._seen:
            return True
        self._seen[key] = None
        if len(self._seen) > _REMEMBERED_PACKETS:
            del self._seen[next(iter(self._seen))]
        return False

    def _follow_strays(self, now: float) -> None:
        self._followed_at_end = self.end
        for packet in self._strays:
            if not self._place(packet, now):
                self._zero_stamp_s = packet.stamp_s - self.end / RATE_HZ
                self._place(packet, now)
        self._strays.clear()

    def _place(self, packet: Packet, now: float) -> bool:
        """Writes the packet where its timestamp says, and tells whether it fits there."""
        if self._zero_stamp_s is None:
            return False
        position = (packet.stamp_s - self._zero_stamp_s) * RATE_HZ
        passed = min((now - max(self.heard_at)) * RATE_HZ, KEPT)
        if not self.end - _LATEST_FILL <= position <= self.end + passed + _FURTHEST_AHEAD:
            return False
        start, own_end = round(position), self.ends[packet.component]
        if 0 < abs(start - own_end) <= _STAMP_JITTER:
            start = own_end
        end = start + len(packet.gal)
        if end <= own_end and not np.isnan(self.between(start, end)[packet.component, _STAMP_JITTER:]).any():
            return False
        self._write(packet.component, start, packet.gal)
        self.ends[packet.component] = max(own_end, end)
        self.heard_at[packet.component] = now
        self.received[packet.component] += len(packet.gal)
        return True

    def _write(self, rows: int | slice, start: int, gal: Gal) -> None:
        end = start + gal.shape[-1]
        self._make_room(end)
        self.between(start, end)[rows] = np.fmin(np.fmax(gal, -_LARGEST_GAL), _LARGEST_GAL)

    def _make_room(self, end: int) -> None:
        if end - self._first <= self._gal.shape[1]:
            return
        kept = self._gal[:, end - KEPT - self._first :]
        self._gal = np.full_like(self._gal, np.nan)
        self._gal[:, : kept.shape[1]] = kept
        self._first = end - KEPT
