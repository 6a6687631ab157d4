"""What the engine remembers of one quake.

It is plain data, so storing it is all that a restart needs. The field names are therefore part of the stored
format: a new field needs a default, and a renamed one keeps its stored name as an alias.
"""

from dataclasses import dataclass, field
from typing import Annotated

from pydantic import Field

from controller.forecast.model import SiteForecast
from controller.jma.intensity import Intensity
from controller.rules.instant import earliest
from controller.rules.latch_states import LatchState
from controller.rules.relayed import RelayedReports
from controller.rules.seen_reports import SeenReports
from controller.rules.shaking.state import ExpectedShaking, Shaking
from controller.site.sections.rules import Accuracy
from controller.telegrams.model import Hypocentre, Status

AFTER_ARRIVAL_S = 20.0
"""An alert lasts, and an undelivered pulse is retried, until this long after the arrival."""
# S waves cross Japan in under nine minutes. A wrong time must not leave an output on for days.
MAX_LEAD_S = 600.0
_UNKNOWN_HYPOCENTRE = Hypocentre()
_FORECAST_FIELDS = (
    *("warned", "arrivals", "low_accuracy", "intensity", "long_period", "magnitude", "arrival_s", "plum"),
    *("hypocentre", "nearby_k"),
)


@dataclass(slots=True)
class Match:
    """A rule's match on one report, or on one measurement."""

    rule: str
    hold_s: float | None
    intensity: Intensity | None
    long_period: int | None
    arrival_s: float | None
    needed: tuple[Accuracy, ...] = ()
    """The part of the rule's `accept` without which it would not have matched."""
    measured: Intensity | None = None
    """The measured class, if shaking matched. `intensity` is only ever a forecast."""
    is_news: bool = False
    """For shaking: it does not merely go on, so it may latch again what was reset."""


@dataclass(slots=True)
class Claim:
    """One event's claim on an output or an announcement. It is kept after it ends, so that nothing flaps."""

    rule: str
    since_s: float
    on: bool = True
    ends_s: float | None = None
    """None for a latch, and for a pulse that the device has not taken yet."""
    give_up_s: float | None = None
    """Set while a pulse waits for its device."""
    hold_s: float = 0.0
    intensity: int = -1
    long_period: int = -1
    rules: set[str] = field(default_factory=set)
    needed: tuple[Accuracy, ...] = ()
    for_speaker: Annotated[bool, Field(alias="lent")] = False
    """An amplifier that is on only for a speaker, which is no part of an alert."""
    opening: bool = False
    """A make that has ended, until its device is seen to be open."""
    held_back: bool = False
    """Maintenance keeps it from switching the output on."""
    latch: LatchState = LatchState.LATCHED
    """It means something only for a latch."""
    measured: Intensity | None = None
    """The highest measured class that has claimed it. No cancel ends such a claim."""
    measured_ends_s: float | None = None
    """When its hold would end for the shaking alone."""
    cancelled: bool = False
    """A cancel has ended it, and its event goes on because it is shaken."""

    @property
    def latched(self) -> bool:
        """A latch stands until its device has taken the release."""
        stands = self.on or self.latch is LatchState.RELEASING
        return stands and self.ends_s is None and self.give_up_s is None


@dataclass(slots=True)
class Countdown:
    """A match that waits only for its `lead_time`."""

    match: Match
    lead_time_s: float


@dataclass(slots=True)
class Delay:
    """A match that waits for its rule's `after`."""

    match: Match
    due_s: float
    then: tuple[str, ...]
    """What it claims if the site file no longer has a rule of that name."""


@dataclass(slots=True, eq=False)
class Event:
    """One quake, drill or test: what its reports said, and what it claims."""

    number: int
    """Tells apart an event that was cancelled and the one that started afresh under its id."""
    id: str
    status: Status
    touched_s: float
    local: bool = False
    """Raised here rather than by a telegram, so that no telegram can cancel it."""
    seen_reports: Annotated[SeenReports, Field(alias="ledger")] = field(default_factory=SeenReports)
    drill: str | None = None
    cancelled: bool = False
    aborted: bool = False
    announced: dict[str, str] = field(default_factory=dict)
    """The last announcement on each speaker that announced it."""
    observed: bool = False
    """JMA has given an observed intensity for the area."""
    claims: dict[str, Claim] = field(default_factory=dict)
    countdowns: dict[str, Countdown] = field(default_factory=dict)
    warned: set[str] = field(default_factory=set)
    """Those of the areas that the rules ask about which were warned."""
    arrivals: dict[str, float] = field(default_factory=dict)
    """The last arrival by the accuracy that it needs ("" for none), the newest last."""
    began_s: float | None = None
    """The earliest origin or issue time in its reports."""
    acted_s: float | None = None
    low_accuracy: bool = False
    intensity: Intensity | None = None
    """The highest so far, as is `long_period`."""
    long_period: int | None = None
    magnitude: float | None = None
    arrival_s: float | None = None
    plum: bool = False
    hypocentre: Hypocentre = _UNKNOWN_HYPOCENTRE
    nearby_k: float | None = None
    """PLUM's input: the strongest real-time intensity near the site so far, on bedrock."""
    delays: dict[str, Delay] = field(default_factory=dict)
    """By rule."""
    delays_over: set[str] = field(default_factory=set)
    held_back: set[str] = field(default_factory=set)
    """What the timeline has said that maintenance kept from it."""
    relayed: RelayedReports | None = None
    observed_intensity: Intensity | None = None
    """The highest so far."""
    observed_preliminary: bool = False
    """Only a 震度速報 has given that class."""
    observed_said: dict[str, Intensity] = field(default_factory=dict)
    """The highest observed intensity that each speaker has given."""
    measured: float | None = None
    """The highest intensity that the sensors have measured, not rounded. It may be under every threshold."""
    measured_written: float | None = None
    """The last measured value on the timeline."""
    shaking: Shaking | None = None
    """Set once it has met a `measured` threshold."""
    expected: ExpectedShaking | None = None
    """Set only on a site with sensors."""
    forecast_held: dict[str, tuple[Accuracy, ...]] = field(default_factory=dict)
    """The entries with `measured` whose conditions on the forecast have held, with what they `needed`."""
    forecast_cancelled: bool = False
    """Its reports were cancelled after it was shaken. It is not `cancelled` itself."""
    joined_id: str | None = None
    """The EventID of the reports that joined it after its shaking had begun it."""
    took_over: tuple[int, ...] = ()
    """The numbers of the events that those reports had until then."""
    taken_over: bool = False
    """Its reports have joined a shaken event, and only its claims are left to it."""

    @property
    def reported_id(self) -> str:
        """The id by which telegrams know it."""
        return self.joined_id or self.id

    @property
    def reports_cancelled(self) -> bool:
        """Another report with its EventID starts afresh."""
        return self.cancelled or self.forecast_cancelled

    @property
    def measured_class(self) -> Intensity | None:
        return None if self.measured is None else Intensity.of_value(self.measured)

    @property
    def live(self) -> bool:
        return self.status is Status.LIVE

    @property
    def busy(self) -> bool:
        claimed = any(claim.on or claim.latched for claim in self.claims.values())
        return bool(self.countdowns or self.delays) or claimed

    @property
    def countdown_to_s(self) -> float | None:
        """What a countdown runs to. PLUM has no arrival time, and an older one would mislead."""
        if self.shaking:
            return self.shaking.began_s
        return None if self.plum else self.arrival_s

    @property
    def shaking_until_s(self) -> float | None:
        if self.acted_s is None or self.cancelled:
            return None
        shaken_s = self.shaking.last_match_s if self.shaking else self.acted_s
        return max(self.acted_s, self.arrival_s or self.acted_s, shaken_s) + AFTER_ARRIVAL_S

    def running(self, now_s: float) -> bool:
        """It has a hold, a pulse, an announcement or a delay running, or its shaking may not be over."""
        if self.delays:
            return True
        until_s = self.shaking_until_s
        return (until_s is not None and now_s < until_s) or any(
            claim.on and not (claim.latched or claim.for_speaker) for claim in self.claims.values()
        )

    def learn(self, forecast: SiteForecast, arrival_s: float | None, now_s: float) -> None:
        """Take in a forecast that may be shown and spoken. Its classes only rise."""
        # Stations report between the forecasts, and end a countdown only when they raise the class.
        rises = self.intensity is None or (forecast.intensity or 0) > self.intensity
        if forecast.intensity is not None:
            self.intensity = max(forecast.intensity, self.intensity or Intensity.I0)
        if forecast.long_period is not None:
            self.long_period = max(forecast.long_period, self.long_period or 0)
        if forecast.magnitude is not None:
            self.magnitude = forecast.magnitude
        if arrival_s is not None:
            self.arrival_s = arrival_s
            self.plum = forecast.plum
        elif forecast.arrived:
            self.arrival_s = earliest(now_s, self.arrival_s)
            self.plum = False
        elif forecast.plum and (rises or not forecast.by_value):
            self.plum = True

    def take_reports_of(self, other: "Event") -> None:
        """What the other event's reports said becomes this event's, and the other hears of no more."""
        self._copy(other, (*_FORECAST_FIELDS, "seen_reports", "relayed"))
        self.forecast_held = other.forecast_held | self.forecast_held
        self.forecast_cancelled = False
        self.local = False
        self.joined_id = other.id
        self.took_over += (other.number,)
        other.taken_over = True
        other.expected = None
        # Its signs and announcements must not count down to shaking that has begun.
        other.arrival_s = self.countdown_to_s
        other.plum = False

    def is_same_quake(self, other: "Event") -> bool:
        return other is self or other.number in self.took_over or self.number in other.took_over

    def forget_forecast(self) -> None:
        """Nothing may show a cancelled forecast, or count down to it."""
        self._copy(Event(self.number, self.id, self.status, self.touched_s), _FORECAST_FIELDS)
        self.forecast_cancelled = True

    def _copy(self, other: "Event", names: tuple[str, ...]) -> None:
        for name in names:
            setattr(self, name, getattr(other, name))

    def note_arrival(self, needs: str, arrival_s: float) -> None:
        self.arrivals.pop(needs, None)
        self.arrivals[needs] = arrival_s

    def last_arrival_s(self, accept: tuple[Accuracy, ...]) -> float | None:
        """The last arrival from a report that a rule with this `accept` does not ignore."""
        return next(
            (at_s for needs, at_s in reversed(self.arrivals.items()) if not needs or needs in accept), None
        )
