"""The side part that puts the waveform around each real quake into the journal.

It looks at the alert once a second, and so adds nothing to the way from a packet to a write. On the event
loop it only copies a piece's samples. The journal's thread compresses and writes them, and a disk that fails
is the journal's fault. Only a site that has sensors imports this module.
"""

import time
from collections.abc import Callable, Mapping

import numpy as np

from controller.control.loop import ControlLoop
from controller.control.periodic import Periodic
from controller.jma.jst import iso
from controller.journal.entry import Entry
from controller.journal.journal import Journal
from controller.journal.waveforms import COUNTS_PER_GAL
from controller.sensors.hub import SensorHub
from controller.sensors.meters import SensorMeter
from controller.sensors.samples import RATE_HZ
from controller.sensors.waveforms import Piece, WaveformCutter
from controller.site.model import Site
from controller.timeline.records import Record, WaveformRecord

LOOK_EVERY_S = 1.0
_MOST_COUNTS = 2**31 - 1


class WaveformKeeper:
    def __init__(
        self,
        control: ControlLoop,
        listeners: list[Callable[[Record], None]],
        journal: Journal,
        sensor_hub: Callable[[], SensorHub | None],
    ) -> None:
        self._control = control
        self._listeners = listeners
        self._journal = journal
        self._sensor_hub = sensor_hub
        self._cutter = WaveformCutter()
        self._measured: set[str] = set()
        """The events that have had a `measured` record since the last look. They need not have acted."""
        self._looks = Periodic("waveforms", LOOK_EVERY_S, self._look)

    async def start(self) -> None:
        if self._on_record not in self._listeners:
            self._listeners.append(self._on_record)
        await self._looks.start()

    async def reload(self, site: Site) -> None:
        await (self.start() if site.sensors else self.stop())

    async def stop(self) -> None:
        if self._on_record in self._listeners:
            self._listeners.remove(self._on_record)
        await self._looks.stop()
        self._write(self._cutter.flush(self._sensors(), time.monotonic(), self._control.now().wall_s))

    def _sensors(self) -> Mapping[str, SensorMeter]:
        hub = self._sensor_hub()
        return hub.meter.sensors if hub else {}

    def _on_record(self, record: Record) -> None:
        if record["type"] == "measured":
            self._measured.add(record["event"])

    def _look(self) -> None:
        now = self._control.now()
        active = [each.id for each in self._control.snapshot().alert if each.running(now.mono_s)]
        active += self._measured
        self._measured.clear()
        self._write(self._cutter.advance(active, self._sensors(), time.monotonic(), now.wall_s))

    def _write(self, pieces: list[Piece]) -> None:
        if pieces:
            wall_s = self._control.now().wall_s
            self._journal.write([entry_of(piece, wall_s) for piece in pieces])


def entry_of(piece: Piece, wall_s: float) -> Entry:
    record = WaveformRecord(
        time=iso(wall_s),
        type="waveform",
        event=piece.event,
        name=piece.sensor,
        piece=piece.number,
        started=iso(piece.started_wall_s),
        seconds=piece.gal.shape[1] / RATE_HZ,
        rate_hz=RATE_HZ,
        peak_gal=round(float(np.abs(piece.gal).max()), 1),
    )
    counts = np.clip(np.rint(piece.gal.T * COUNTS_PER_GAL), -_MOST_COUNTS, _MOST_COUNTS)
    return Entry(wall_s, record, counts.astype("<i4").tobytes())
