"""What is known of one real quake, and how much of it one recipient has been told. It is stored as it is."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from controller.jma.intensity import Intensity, parse_intensity
from controller.timeline.records import OutcomeRecord, ReportRecord


class Outcome(NamedTuple):
    """What a notice says of an outcome."""

    result: str
    code: str | None = None
    release_failed: bool = False

    @classmethod
    def of(cls, record: OutcomeRecord) -> "Outcome":
        return cls(record["result"], record.get("code"), record.get("release") == "failed")

    @property
    def news(self) -> tuple[str, bool]:
        """Only a change of these is worth a notice."""
        return self.result, self.release_failed


@dataclass(slots=True)
class Quake:
    """The intensities are the highest so far, and the other values are the newest."""

    event_id: str
    time: str = ""
    """Of its latest news."""
    warned: bool = False
    acted: bool = False
    cancelled: bool = False
    intensity: Intensity | None = None
    observed: Intensity | None = None
    observed_is_preliminary: bool = False
    product: str | None = None
    epicentre: str | None = None
    magnitude: float | None = None
    low_accuracy: bool = False
    commanded: list[str] = field(default_factory=list)
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    told_names: set[str] = field(default_factory=set)
    told_outcomes: dict[str, Outcome] = field(default_factory=dict)
    told_intensity: Intensity | None = None
    measured_value: float | None = None
    told_measured: Intensity | None = None
    forecast_only: bool = False
    """Its cancel left it standing, because its measured shaking had met a threshold."""

    @property
    def measured(self) -> Intensity | None:
        return None if self.measured_value is None else Intensity.of_value(self.measured_value)

    @property
    def withdrawn(self) -> bool:
        return self.cancelled and not self.forecast_only

    @property
    def concerns_the_site(self) -> bool:
        return self.warned or self.acted

    @property
    def has_risen(self) -> bool:
        return self.intensity != self.told_intensity and not self.cancelled

    @property
    def has_measured_more(self) -> bool:
        return self.measured != self.told_measured and not self.withdrawn

    def update(self, record: ReportRecord) -> None:
        self.raise_intensity(record["intensity"])
        self.product = record.get("product") or self.product
        self.epicentre = record.get("epicentre") or self.epicentre
        self.magnitude = record.get("magnitude") or self.magnitude
        self.low_accuracy |= bool(record.get("accepted"))

    def start_forecast_afresh(self) -> None:
        """The recipient was told that the warning was cancelled, so another one is news."""
        self.cancelled = self.warned = False
        self.intensity = self.told_intensity = None

    def take_forecast_of(self, other: "Quake") -> None:
        """The two have turned out to be one quake, so what was told of the other is no news."""
        self.warned |= other.warned
        if self.intensity is None:
            self.intensity = other.intensity
            self.told_intensity = other.told_intensity

    def raise_intensity(self, label: str | None) -> None:
        if label:
            self.intensity = max(parse_intensity(label), self.intensity or Intensity.I0)

    def raise_measured(self, value: float | None) -> None:
        if value is not None and (self.measured_value is None or value > self.measured_value):
            self.measured_value = value

    def command(self, names: Iterable[str]) -> None:
        self.commanded = list(dict.fromkeys([*self.commanded, *names]))
        self.acted |= bool(self.commanded)

    def without_outcome(self) -> list[str]:
        return [name for name in self.commanded if name not in self.outcomes]

    def awaited(self) -> list[str]:
        """What has been commanded, has no outcome yet, and has not been named."""
        return [name for name in self.without_outcome() if name not in self.told_names]

    def changed(self) -> list[str]:
        """Whose outcome has not been told."""
        told = {name: outcome.news for name, outcome in self.told_outcomes.items()}
        return [name for name, outcome in self.outcomes.items() if told.get(name) != outcome.news]

    def has_new_results(self) -> bool:
        """False where the only news is of releases."""
        told = {name: outcome.result for name, outcome in self.told_outcomes.items()}
        return bool(self.awaited()) or any(
            told.get(name) != each.result for name, each in self.outcomes.items()
        )

    def mark_told(self) -> None:
        self.told_names.update(self.commanded, self.outcomes)
        self.told_outcomes = dict(self.outcomes)
        self.told_intensity = self.intensity
        self.told_measured = self.measured
