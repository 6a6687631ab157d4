"""One typed record for each kind of line on the timeline.

A record is the form in which a line reaches the journal, the log, the console and scripts: a JSON object
whose `type` says which other keys it has. Each is a `TypedDict`, so a script reads it by key as it would any
dict, and mypy refuses a key that its kind lacks. To narrow a `Record` to one kind, test its `type`.

These keys are public. A later release may add a key, and never removes one or changes its meaning.
"""

from typing import Literal, NotRequired, TypedDict

OnOff = Literal["on", "off"]


def on_or_off(on: bool) -> OnOff:
    return "on" if on else "off"


class _Timed(TypedDict):
    time: NotRequired[str]
    """ISO 8601 in JST. It is added as the line is recorded, so every reader finds it."""


class ReportExtras(TypedDict, total=False):
    """The keys that a report's record has only where they apply."""

    product: str
    part: str
    status: str
    cancel: bool
    epicentre: str
    magnitude: float
    distance_km: float
    arrived: bool
    plum: bool
    unknown: str
    building_response_estimate: dict[str, str]
    accepted: list[str]
    rules: dict[str, str]
    held_back: list[str]
    feed: str
    detail: str
    event_id: str
    """The telegram's EventID, where it has joined shaking that came first. `event` is then that shaking's."""
    forecast_only: bool
    """A cancel that ends only the forecast's claims, as the event has met a `measured` threshold."""


class ReportRecord(_Timed, ReportExtras):
    type: Literal["report"]
    event: str | None
    serial: int | None
    used: bool
    reason: str | None
    intensity: str | None
    intensity_value: float | None
    long_period: int | None
    arrival: str | None
    warning: bool
    low_accuracy: list[str]


class ObservedRecord(_Timed):
    type: Literal["observed"]
    event: str | None
    product: str
    intensity: str | None
    long_period: int | None
    preliminary: NotRequired[bool]
    """It comes from a 震度速報."""


class MeasuredRecord(_Timed):
    """The highest intensity that the building's own sensors have measured in one event so far."""

    type: Literal["measured"]
    event: str
    intensity: str
    intensity_value: float
    """To one decimal, as JMA gives it."""


class WaveformRecord(_Timed):
    """One piece of a sensor's waveform around an event. Only the journal has these, with their samples."""

    type: Literal["waveform"]
    event: str
    name: str
    piece: NotRequired[int]
    started: str
    seconds: float
    rate_hz: int
    peak_gal: float


class OutputRecord(_Timed):
    type: Literal["output"]
    name: str
    state: OnOff
    event: str | None
    rule: str | None
    accepted: NotRequired[list[str]]


class StageRecord(_Timed):
    type: Literal["stage"]
    name: str
    state: OnOff
    stage: str
    event: str


class OutcomeExtras(TypedDict, total=False):
    """The keys that an outcome has only where they apply."""

    kind: str
    """The output's kind, or `announcement`."""
    took_s: float
    """From the command to its proof."""
    proof: str
    """The stage that proved it, such as `read back`."""
    code: str
    detail: str
    """With `code`, the fault that explains a failure or a delay."""
    release: Literal["done", "failed"]
    """It is `failed` while the output is not seen off after its claim, and `done` if that follows later."""
    rule: str
    """The rule whose `after` ran out too long before the controller could act."""


class OutcomeRecord(_Timed, OutcomeExtras):
    """What became of one output or announcement in one live event. A later one replaces it."""

    type: Literal["outcome"]
    name: str
    event: str
    result: Literal["done", "late", "failed", "inhibited"]


class LatchRecord(_Timed):
    type: Literal["latch"]
    name: str
    kind: str
    state: Literal["released", "withdrawn", "imposed-again"]
    """Its device took a release or did not take it in time, or it was found off and is switched on again."""
    event: NotRequired[str]
    """The event that had latched it."""
    user: NotRequired[str]
    via: NotRequired[str]


class MaintenanceRecord(_Timed):
    type: Literal["maintenance"]
    name: str
    state: Literal["started", "ended"]
    until: NotRequired[str]
    user: NotRequired[str]
    cause: NotRequired[str]
    """Why it ended: `expired`, `stopped` by an operator, or `removed` from the site file."""
    delivered: NotRequired[list[str]]
    """What a quake had claimed meanwhile, and is commanded now."""


class AnnouncementRecord(_Timed):
    type: Literal["announcement"]
    name: str
    state: Literal["on", "off", "cancel"]
    event: str
    topic: NotRequired[str]
    partial: NotRequired[bool]
    """The cancellation says that only one report was withdrawn, and to stay on guard."""


class PhraseRecord(_Timed):
    """One spoken clip of `replay --audio`, at its start."""

    type: Literal["phrase"]
    name: str
    phrase: str
    language: str
    seconds: float
    """How long it is heard, which is less than its length if it is cut short."""
    instruction: bool
    """It says what to do."""


class InputRecord(_Timed):
    type: Literal["input"]
    name: str
    state: OnOff


class FaultRecord(_Timed):
    type: Literal["fault"]
    part: str
    name: str
    state: Literal["raised", "cleared"]
    code: str
    detail: NotRequired[str]


class OperatorActionKeys(TypedDict, total=False):
    name: str
    forced: bool
    refused: str
    detail: str
    """The equipment that a refusal is about."""


class OperatorRecord(_Timed, OperatorActionKeys):
    type: Literal["operator"]
    action: str
    user: str
    via: str
    address: NotRequired[str]
    """Where a login to the console came from."""


class ProbeRecord(_Timed):
    type: Literal["probe"]
    name: str
    passed: bool
    on: str
    off: str
    faults: list[str]


class ControllerRecord(_Timed):
    type: Literal["controller"]
    state: Literal["started", "stopped"]
    latches_stay_on: NotRequired[list[str]]
    not_reached: NotRequired[list[str]]
    after: NotRequired[Literal["stop", "crash", "power-cut"]]
    """How the run before this start ended."""
    unprotected_since: NotRequired[str]
    unprotected_s: NotRequired[float]
    precision_s: NotRequired[int]
    """The period may have been this much shorter than `unprotected_s`."""
    unprotected_at_least_s: NotRequired[float]
    """Stands for `unprotected_s` when the clock has gone back."""


class DrillRecord(_Timed):
    type: Literal["drill"]
    name: str
    state: Literal["armed", "disarmed", "started", "ended", "aborted", "missed", "refused"]
    event: NotRequired[str]
    user: NotRequired[str]
    window_s: NotRequired[float]
    claimed: NotRequired[list[str]]
    due: NotRequired[str]
    cause: NotRequired[str]
    detail: NotRequired[str]
    """The equipment that a refusal is about."""


class DrillResult(TypedDict):
    name: str
    passed: bool
    problem: str | None


class DrillOutputResult(DrillResult):
    kind: str
    proof: str
    commanded: str | None
    confirmed: str | None
    released: str | None
    release_confirmed: str | None
    faults: list[str]


class DrillAnnouncementResult(DrillResult):
    speakers: list[str]
    silent: bool
    started: str
    ended: str | None
    faults: list[str]
    underruns: NotRequired[int]
    """How often its speakers ran out of samples during the drill."""


class DrillReportExtras(TypedDict, total=False):
    """The keys that a drill report of an earlier release lacks. The first three are the assumed quake."""

    intensity: str | None
    long_period: int | None
    warning: bool
    measured: str
    """The class that the sensors were taken to measure, if the drill states one."""
    untested: list[str]
    """What the drill allows, and no rule claimed."""
    not_allowed: list[str]
    """What a rule names for a real quake, and the drill does not allow."""


class DrillReportRecord(_Timed, DrillResult, DrillReportExtras):
    """An aborted drill has not `passed`, but has not failed either. Its `problem` is `aborted`."""

    type: Literal["drill-report"]
    event: str | None
    user: str
    started: str
    ended: str | None
    cause: str | None
    outputs: list[DrillOutputResult]
    announcements: list[DrillAnnouncementResult]


class PartStatus(TypedDict):
    """One part's health. It has a `code` and a `detail` while it has a fault."""

    part: str
    name: str
    up: bool
    code: NotRequired[str]
    detail: NotRequired[str]


class SelfTestRecord(_Timed):
    type: Literal["self-test"]
    passed: bool
    checks: list[PartStatus]


class NoticeRecord(_Timed):
    type: Literal["notice"]
    name: str
    state: Literal["sent", "failed", "dropped"]
    kinds: NotRequired[list[str]]
    detail: NotRequired[str]
    count: NotRequired[int]


class JournalRecord(_Timed):
    type: Literal["journal"]
    state: Literal["dropped"]
    count: int


Record = (
    ReportRecord | ObservedRecord | OutputRecord | StageRecord | AnnouncementRecord | InputRecord
    | FaultRecord | OperatorRecord | ProbeRecord | ControllerRecord | DrillRecord | DrillReportRecord
    | SelfTestRecord | NoticeRecord | JournalRecord | OutcomeRecord | LatchRecord | MaintenanceRecord
    | PhraseRecord | MeasuredRecord | WaveformRecord
)  # fmt: skip
