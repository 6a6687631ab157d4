"""Keeps one sensor's port open, gives its samples to its meter, and says what is wrong with it.

No error is final. A port that cannot be opened or is lost is a fault at once, and is tried again after a wait
that grows to a second. What the sensor had measured stays with its meter, so a cable that the quake pulls out
takes nothing back.

While the port is open, the meter judges the sensor. It can only say that the samples have stopped, so the
reader adds the reason where something else is coming in their place, such as packets from another address.
A fault ends only when the meter finds the sensor working.
"""

import asyncio
import logging
import math
import time
from collections.abc import Callable

from controller.common.fault_codes import FaultCode
from controller.common.health import Fault, PartHealth
from controller.i18n.catalogue import message
from controller.sensors.health import SILENT_S, SensorState
from controller.sensors.link import LinkError
from controller.sensors.samples import GRAVITY_GAL, RATE_HZ, Gap, Samples
from controller.sensors.sensor_meter import SensorMeter
from controller.sensors.sensor_types import SENSOR_TYPE_TABLE
from controller.site.sections.sensors import Sensor

log = logging.getLogger(__name__)

WAITS_S = (0.1, 0.25, 0.5, 1.0)
"""The wait after the first, second, ... failure in a row."""
PROVEN_S = 3.0
"""A port that has failed keeps its fault until it has been open for this long, so that it cannot flap."""
_STILL_COMING_S = 2.0
_EXPLAINS_FOR_S = 10.0
# What the sensor itself sends says more than what a stranger does.
_EXPLANATIONS = (FaultCode.NO_ACCELERATION, FaultCode.UNDECODABLE, FaultCode.WRONG_SENDER)


class SensorReader:
    """It is the `Receiver` of its sensor's link."""

    def __init__(self, sensor: Sensor, on_renewal: Callable[[], None]) -> None:
        self._sensor = sensor
        self._type = SENSOR_TYPE_TABLE[sensor.type]
        self.meter = SensorMeter(self._type.reports_gravity, time.monotonic())
        self._on_renewal = on_renewal
        self._own_fault: Fault | None = None
        """A failure of the port or of this program, of which the meter knows nothing."""
        self._opened_s = math.inf
        """When the port was opened, or infinity while it is closed."""
        self._sampled_s = -math.inf
        self._unusable: dict[FaultCode, tuple[float, str]] = {}
        """When each kind of unusable data last came, and its detail."""
        self._logged: set[type[Exception]] = set()
        self._task = asyncio.create_task(self._keep_open(), name=f"sensor {sensor.type}")

    @property
    def is_open(self) -> bool:
        return self._opened_s < math.inf

    def reads(self, sensor: Sensor) -> bool:
        """It has these settings, whether or not the file spells out their defaults."""
        return sensor.model_dump() == self._sensor.model_dump()

    async def stop(self) -> None:
        self._task.cancel()
        await asyncio.wait([self._task])

    def opened(self) -> None:
        self._opened_s = time.monotonic()

    def take(self, samples: Samples) -> bool:
        now_s = time.monotonic()
        if not isinstance(samples, Gap):
            self._sampled_s = now_s
        renewed = self.meter.take(samples, now_s)
        if renewed:
            self._on_renewal()
        return renewed and not self.meter.is_shaking

    def unusable(self, code: FaultCode, detail: str) -> None:
        self._unusable[code] = (time.monotonic(), detail)

    def advance(self, now_s: float) -> None:
        """Lets time pass for the meter, whose failure here would otherwise stop every sensor."""
        try:
            self.meter.advance(now_s)
        except Exception as error:
            self._fail(error)

    def review(self, health: PartHealth, now_s: float) -> None:
        """Call it after `advance`."""
        state = self.meter.state
        if self._own_fault and now_s - self._opened_s >= (PROVEN_S if self._is_sampling(now_s) else SILENT_S):
            self._own_fault = None
        if fault := self._own_fault or self._fault_of(state, now_s):
            health.fail(fault.code, fault.detail)
        elif state is SensorState.WORKING:
            health.ok()

    def _fail(self, error: Exception) -> None:
        now_s = time.monotonic()
        self._own_fault = unexpected(error, self._logged)
        if self.is_open:
            self._opened_s = now_s
        # The meter may be what raised, and would then raise again.
        self.meter = SensorMeter(self._type.reports_gravity, now_s)

    def _is_sampling(self, now_s: float) -> bool:
        return now_s - self._sampled_s < _STILL_COMING_S

    def _fault_of(self, state: SensorState, now_s: float) -> Fault | None:
        match state:
            case SensorState.STARTING | SensorState.WORKING:
                return None
            case SensorState.SILENT:
                return self._why_silent(now_s)
            case SensorState.FLAT:
                return Fault(FaultCode.FLAT, message("sensor.flat"))
            case SensorState.FAR_FROM_GRAVITY:
                read_gal = self.meter.health.gravity_gal
                detail = message("sensor.far-from-gravity", gal=read_gal, gravity=GRAVITY_GAL)
                return Fault(FaultCode.FAR_FROM_GRAVITY, detail)
            case SensorState.WRONG_RATE:
                rate_hz = self.meter.health.sample_rate.wrong_hz
                return Fault(FaultCode.WRONG_RATE, message("sensor.wrong-rate", rate=rate_hz, right=RATE_HZ))

    def _why_silent(self, now_s: float) -> Fault:
        if self._is_sampling(now_s):
            return Fault(FaultCode.SILENT, message("sensor.incomplete"))
        # A sound sensor sends other data along with its samples, which explains nothing.
        since_s = max(now_s - _EXPLAINS_FOR_S, self._sampled_s + _STILL_COMING_S)
        for code in _EXPLANATIONS:
            came_s, detail = self._unusable.get(code, (-math.inf, ""))
            if came_s > since_s:
                return Fault(code, detail)
        return Fault(FaultCode.SILENT, message("sensor.silent"))

    async def _keep_open(self) -> None:
        failures = 0
        while True:
            try:
                await self._type.link(self._sensor).listen(self)
            except LinkError as error:
                self._own_fault = error.fault
            except Exception as error:
                self._fail(error)
            if time.monotonic() - self._opened_s >= PROVEN_S:
                failures = 0
            self._opened_s = math.inf
            await asyncio.sleep(WAITS_S[min(failures, len(WAITS_S) - 1)])
            failures += 1


def unexpected(error: Exception, logged: set[type[Exception]]) -> Fault:
    """Each kind of error is logged once, and not at every try."""
    if type(error) not in logged:
        logged.add(type(error))
        log.error("measuring the shaking failed", exc_info=error)
    return Fault(FaultCode.FAILED, message("sensor.failed", kind=type(error).__name__))
