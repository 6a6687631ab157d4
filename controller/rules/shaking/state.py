"""What an event stores of its shaking. As in `Event`, the field names are part of the stored format."""

from dataclasses import dataclass, field

EARLY_S = 20.0
LATE_S = 30.0
"""A report accounts for shaking that begins from `EARLY_S` before its arrival to this long after it."""


@dataclass(slots=True)
class Shaking:
    """The shaking of an event that has met a `measured` threshold."""

    since_s: float
    """It is measured from here on, so that no earlier shaking counts."""
    began_s: float
    """When it first met a threshold."""
    strong_s: float
    """The last moment at which the latest seconds alone reached the site's lowest threshold."""
    ends_s: float
    """Shaking after this is another event's."""
    matched_s: dict[str, float] = field(default_factory=dict)
    """When each entry last matched."""

    @property
    def last_match_s(self) -> float:
        return max(self.matched_s.values(), default=self.began_s)


@dataclass(slots=True)
class ExpectedShaking:
    """When an event's reports say that the site shakes."""

    arrival_s: float | None = None
    """From the last report that gave an arrival."""
    issued_s: float | None = None
    """The issue time of the last report that gave none."""

    @property
    def times_s(self) -> list[float]:
        return [at_s for at_s in (self.arrival_s, self.issued_s) if at_s is not None]

    @property
    def opens_s(self) -> float:
        return min(self.times_s) - EARLY_S

    @property
    def closes_s(self) -> float:
        return max(self.times_s) + LATE_S

    def gap_s(self, began_s: float) -> float | None:
        """How far from its expected time shaking began. None if the reports do not account for it."""
        gaps_s = (began_s - at_s for at_s in self.times_s)
        return min((abs(each) for each in gaps_s if -EARLY_S <= each <= LATE_S), default=None)
