"""The one table of status points. A point's number is its Modbus address and its BACnet instance.

An integrator copies these numbers into a BMS by hand, so a released point keeps its number, name and meaning.
Binary points and numbers are counted apart, as each protocol keeps them in separate tables. The descriptions
are in the catalogues, under `point.NAME`.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, StrEnum

from controller.i18n.catalogue import Text, text

MAP_VERSION = 1
OUTPUT_ON_BASE = 100
OUTPUT_FAULT_BASE = 1100
MODBUS_UNKNOWN = 65535
BACNET_UNKNOWN = -1
OUTPUT_WORD_BASE = 30
WORD_BITS = 15
"""With 16, a word whose outputs were all on would read as unknown."""
MAX_OUTPUT_BITS = 1000

Value = bool | int | float | None


class PointKind(StrEnum):
    BINARY = "binary"
    NUMBER = "number"


class StateTexts(Enum):
    """What a binary point's two states are called. The value is the reference number in an EDE file."""

    OFF_ON = 1
    NORMAL_FAULT = 2
    NOT_READY_READY = 3

    @property
    def inactive_and_active(self) -> tuple[str, str]:
        inactive, active = {
            StateTexts.OFF_ON: ("point-state.off", "point-state.on"),
            StateTexts.NORMAL_FAULT: ("point-state.normal", "point-state.fault"),
            StateTexts.NOT_READY_READY: ("point-state.not-ready", "point-state.ready"),
        }[self]
        return _for_bacnet(text(inactive)), _for_bacnet(text(active))


def _for_bacnet(words: Text) -> str:
    """Clients have imported these texts, so a new language does not join them."""
    return f"{words.en} / {words.ja}"


@dataclass(frozen=True, slots=True)
class StatusPoint:
    """What a point is and how its value is encoded. The value itself is in `PointValues`."""

    number: int
    name: str
    """It is ASCII, because some BACnet clients garble anything else."""
    kind: PointKind
    unit: str | None = None
    modbus_scale: int = 1
    wraps: bool = False
    """A counter goes on from 0 after 65534. Any other number stops there."""
    output: str | None = None
    """The output that the point is about, if any."""

    @property
    def object_type(self) -> str:
        return "binary-input" if self.kind is PointKind.BINARY else "analog-input"

    @property
    def meaning(self) -> Text:
        if self.kind is PointKind.NUMBER and self.number >= OUTPUT_WORD_BASE:
            return text("point.compared-word", word=self.number - OUTPUT_WORD_BASE)
        if self.output is None:
            return text(f"point.{self.name}")
        key = "point.output-on" if self.number < OUTPUT_FAULT_BASE else "point.output-fault"
        return text(key, name=self.output)

    @property
    def description(self) -> str:
        """BACnet's description property."""
        return _for_bacnet(self.meaning)

    @property
    def state_texts(self) -> StateTexts:
        """For a binary point."""
        if self.name == "healthy":
            return StateTexts.NOT_READY_READY
        return StateTexts.NORMAL_FAULT if self.name.endswith("-fault") else StateTexts.OFF_ON

    def on_modbus(self, value: Value) -> int:
        """The bit or the register. A known number never reads as the unknown one."""
        if self.kind is PointKind.BINARY:
            return int(bool(value))
        if value is None or not math.isfinite(value):
            return MODBUS_UNKNOWN
        whole = max(0, round(value * self.modbus_scale))
        return whole % MODBUS_UNKNOWN if self.wraps else min(whole, MODBUS_UNKNOWN - 1)

    def on_bacnet(self, value: Value) -> float:
        """The same figure as on Modbus, unscaled."""
        word = self.on_modbus(value)
        return BACNET_UNKNOWN if word == MODBUS_UNKNOWN else word / self.modbus_scale


BINARY_POINTS = (
    StatusPoint(0, "healthy", PointKind.BINARY),
    StatusPoint(1, "alert", PointKind.BINARY),
    StatusPoint(2, "warning", PointKind.BINARY),
    StatusPoint(3, "drill", PointKind.BINARY),
    StatusPoint(4, "low-accuracy", PointKind.BINARY),
    StatusPoint(5, "acted", PointKind.BINARY),
    StatusPoint(6, "cancelled", PointKind.BINARY),
    StatusPoint(7, "feed-fault", PointKind.BINARY),
    StatusPoint(8, "device-fault", PointKind.BINARY),
    StatusPoint(9, "clock-fault", PointKind.BINARY),
    StatusPoint(10, "audio-fault", PointKind.BINARY),
    StatusPoint(11, "storage-fault", PointKind.BINARY),
    StatusPoint(12, "inhibited", PointKind.BINARY),
    StatusPoint(13, "fire-alarm", PointKind.BINARY),
    StatusPoint(14, "service-fault", PointKind.BINARY),
    StatusPoint(15, "sensor-fault", PointKind.BINARY),
)
# The numbers stay under 125, which is as far as every release's Modbus server can be read.
PAIR_POINTS = (
    StatusPoint(21, "pair-version", PointKind.NUMBER),
    StatusPoint(22, "area-code", PointKind.NUMBER),
    StatusPoint(23, "forecast-digest", PointKind.NUMBER),
    StatusPoint(24, "rules-digest", PointKind.NUMBER),
    StatusPoint(25, "names-digest", PointKind.NUMBER),
    StatusPoint(26, "named-rules-digest", PointKind.NUMBER),
    StatusPoint(27, "compared-on", PointKind.NUMBER),
    StatusPoint(28, "others-on", PointKind.NUMBER),
    StatusPoint(29, "retired-latches", PointKind.NUMBER),
)
"""What a twin reads. `pair.py` gives their values."""
NUMBER_POINTS = (
    StatusPoint(0, "heartbeat", PointKind.NUMBER, wraps=True),
    StatusPoint(1, "map-version", PointKind.NUMBER),
    StatusPoint(2, "state", PointKind.NUMBER),
    StatusPoint(3, "intensity", PointKind.NUMBER),
    StatusPoint(4, "seconds-left", PointKind.NUMBER, unit="s"),
    StatusPoint(5, "long-period", PointKind.NUMBER),
    StatusPoint(6, "magnitude", PointKind.NUMBER, modbus_scale=10),
    StatusPoint(7, "alert-count", PointKind.NUMBER, wraps=True),
    StatusPoint(8, "feeds-up", PointKind.NUMBER),
    StatusPoint(9, "devices-down", PointKind.NUMBER),
    StatusPoint(10, "seconds-since-feed", PointKind.NUMBER, unit="s"),
    StatusPoint(11, "measured", PointKind.NUMBER, modbus_scale=10),
)
FIXED_POINTS = BINARY_POINTS + NUMBER_POINTS


def output_points(name: str, n: int) -> tuple[StatusPoint, StatusPoint]:
    """Whether output n is on, and whether it has a fault. Renaming the output keeps the points' names."""
    return (
        StatusPoint(OUTPUT_ON_BASE + n, f"output-{n}-on", PointKind.BINARY, output=name),
        StatusPoint(OUTPUT_FAULT_BASE + n, f"output-{n}-fault", PointKind.BINARY, output=name),
    )


def output_words(outputs: int) -> tuple[StatusPoint, ...]:
    """The numbers that have a bit for each of so many outputs."""
    words = range(math.ceil(min(outputs, MAX_OUTPUT_BITS) / WORD_BITS))
    return tuple(StatusPoint(OUTPUT_WORD_BASE + n, f"compared-word-{n}", PointKind.NUMBER) for n in words)


@dataclass(frozen=True)
class PointValues:
    """The controller's state at one moment."""

    points: dict[str, Value] = field(default_factory=dict)
    """The fixed points' values, by name. None or no entry means unknown. `map-version` needs no entry."""
    outputs_on: frozenset[str] = frozenset()
    outputs_faulty: frozenset[str] = frozenset()
    retired_latches: int = 0
    """How many latches stand whose outputs have left the site file."""

    def value(self, point: StatusPoint) -> Value:
        if point.output is not None:
            among = self.outputs_on if point.number < OUTPUT_FAULT_BASE else self.outputs_faulty
            return point.output in among
        return MAP_VERSION if point.name == "map-version" else self.points.get(point.name)


class PointTable:
    """All the points of one site: the fixed ones, two for each output that has a number, and the twin's."""

    def __init__(self, output_numbers: Mapping[str, int]) -> None:
        self._of_output = {name: output_points(name, n) for name, n in output_numbers.items()}
        extra = sorted((each for pair in self._of_output.values() for each in pair), key=lambda p: p.number)
        for_twin = (*PAIR_POINTS, *output_words(len(output_numbers)))
        self._named = (*FIXED_POINTS, *for_twin)
        self.points = (*BINARY_POINTS, *extra, *NUMBER_POINTS, *for_twin)

    def changed(self, before: PointValues, after: PointValues) -> Iterator[StatusPoint]:
        yield from (each for each in self._named if before.value(each) != after.value(each))
        differences = (before.outputs_on ^ after.outputs_on, before.outputs_faulty ^ after.outputs_faulty)
        for side, names in enumerate(differences):
            yield from (self._of_output[name][side] for name in names if name in self._of_output)
