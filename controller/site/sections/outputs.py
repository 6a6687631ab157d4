"""The `outputs` section: each output's behaviour, and the point of a device that it is wired to."""

import re
from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from controller.i18n.catalogue import message
from controller.site.addresses import INPUT_OBJECTS, MULTI_STATE_OBJECTS, Point
from controller.site.sections.inputs import Contact, WiredPoint
from controller.site.sections.timing import Kind, OutputBehaviour
from controller.site.values import (
    Duration,
    Integer,
    KeyMistakeError,
    KeywordEnum,
    Name,
    Number,
    scalar,
    written_as,
)

MAX_POINT = 999
RESERVED_PRIORITY = 6
NO_PRIORITY = "none"
# A module's pulse command carries the time as 15 bits of 100 ms, and the channel in one byte.
MAX_MODULE_PULSE_S = 3000
MAX_MODULE_PULSE_COIL = 254


class FollowedPoint(KeywordEnum):
    """The binary status points, and the heartbeat."""

    HEALTHY = "healthy"
    ALERT = "alert"
    WARNING = "warning"
    DRILL = "drill"
    LOW_ACCURACY = "low-accuracy"
    ACTED = "acted"
    CANCELLED = "cancelled"
    FEED_FAULT = "feed-fault"
    DEVICE_FAULT = "device-fault"
    CLOCK_FAULT = "clock-fault"
    AUDIO_FAULT = "audio-fault"
    STORAGE_FAULT = "storage-fault"
    INHIBITED = "inhibited"
    FIRE_ALARM = "fire-alarm"
    SERVICE_FAULT = "service-fault"
    SENSOR_FAULT = "sensor-fault"
    HEARTBEAT = "heartbeat"


class ModulePulse(KeywordEnum):
    WAVESHARE = "waveshare"


def _hex_as_decimal(value: object) -> object:
    """Manuals give a register's values in hexadecimal."""
    text = scalar(value)
    return int(text, 16) if re.fullmatch(r"0[xX][0-9a-fA-F]{1,8}", text) else value


def _none_as_no_priority(value: object) -> object:
    return None if scalar(value).casefold() == NO_PRIORITY else value


Priority = Annotated[
    Annotated[Integer, Field(ge=1, le=16)] | None,
    BeforeValidator(_none_as_no_priority),
    written_as(["integer", "string"], 2, NO_PRIORITY),
]


class Feedback(Contact):
    """A contact that shows whether the equipment really moved."""

    device: Name | None = None
    """The output's own device, unless stated."""
    within_s: Duration = Field(3.0, alias="within", gt=0)
    """How long the equipment may take to follow."""


class Output(WiredPoint, OutputBehaviour):
    device: Name
    priority: Priority = None
    """The BACnet priority at which the object is written, or none for an object with no priority array."""
    active: Annotated[Number, BeforeValidator(_hex_as_decimal)] | None = Field(None, ge=-1e9, le=1e9)
    """The number written for on: 1 unless stated."""
    inactive: Integer = Field(0, ge=0, le=65535)
    """The number written for off to a register, or to an object with no priority."""
    follows: FollowedPoint | None = None
    """Mirror this status point, in place of obeying rules."""
    point: Integer | None = Field(None, ge=0, le=MAX_POINT)
    """The n of status points 100 + n and 1100 + n. Without it, the output's place in the file."""
    module_pulse: ModulePulse | None = None
    """Have the relay module time the pulse, with this maker's command."""
    feedback: Feedback | None = None

    @property
    def address(self) -> Point:
        point = super().address
        return point._replace(priority=self.priority) if self.object else point

    @property
    def carries_number(self) -> bool:
        counts = self.follows is FollowedPoint.HEARTBEAT and not self.address.is_two_state
        return counts or self.value is not None

    @model_validator(mode="after")
    def _suits_its_address(self) -> Self:
        if self.object:
            self._check_object()
        else:
            self._refuse("section.output.no-priorities", "priority")
        if self.address.is_two_state:
            self._refuse("section.output.two-state", "value", "active", "inactive", address=self.address)
        else:
            self._check_numbers()
        if self.follows:
            timings = ("hold_s", "pulse_s", "latch", "on_cancel", "on_fire", "value", "module_pulse")
            self._refuse("section.output.only-mirrors", *timings)
            if self.kind in (Kind.VALVE, Kind.EMERGENCY_PA):
                raise KeyMistakeError("follows", message("section.output.cannot-follow", kind=self.kind))
        if self.module_pulse:
            self._check_module_pulse()
        return self

    def _check_object(self) -> None:
        if self.address.table in INPUT_OBJECTS:
            raise KeyMistakeError("object", message("section.output.input-object"))
        # No default is safe: a high one may be the fire system's, and a low one loses to any schedule.
        if not self.states("priority"):
            raise KeyMistakeError("object", message("section.output.needs-priority"))
        if self.priority == RESERVED_PRIORITY:
            raise KeyMistakeError("priority", message("section.output.reserved-priority"))
        if self.priority is not None:
            self._refuse("section.output.off-relinquishes", "inactive")

    def _check_numbers(self) -> None:
        self._refuse("section.output.takes-a-number", "invert", address=self.address)
        if self.carries_number:
            self._refuse("section.output.own-number", "active")
        active = 1.0 if self.active is None else self.active
        if self.address.table in MULTI_STATE_OBJECTS:
            if self.active is None or active < 1 or not active.is_integer():
                raise KeyMistakeError("object", message("section.output.needs-state"))
            if self.priority is None and self.inactive < 1:
                raise KeyMistakeError("priority", message("section.output.needs-off-state"))
        elif not self.object and not (active.is_integer() and 0 <= active <= 65535):
            raise KeyMistakeError("active", message("section.output.register-range"))
        if self.priority is None and not self.carries_number and active == self.inactive:
            raise KeyMistakeError(self.address_key, message("section.output.same-values"))

    def _check_module_pulse(self) -> None:
        if self.coil is None or self.coil > MAX_MODULE_PULSE_COIL or self.invert:
            raise KeyMistakeError("module_pulse", message("section.output.module-pulse-coil"))
        if not 0 < (self.timing.pulse_s or 0) <= MAX_MODULE_PULSE_S:
            raise KeyMistakeError("module_pulse", message("section.output.module-pulse-time"))


def point_numbers(outputs: Mapping[str, Output]) -> dict[str, int]:
    """The n of each output that has status points."""
    numbers = {
        name: place if output.point is None else output.point
        for place, (name, output) in enumerate(outputs.items())
    }
    return {name: number for name, number in numbers.items() if number <= MAX_POINT}
