"""What a reader accepts as a site's status. A key that an earlier release does not send has a default."""

from typing import Literal

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field


class _Read(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False, extra="ignore")


class _Fault(_Read):
    part: str
    name: str
    code: str


class _Reason(_Fault):
    blocking: bool


class _TimeSource(_Read):
    feed: str
    relay: str | None
    ahead_s: int


class _Clock(_Read):
    vouched: bool
    correction_s: int
    sources: list[_TimeSource]


class _Failure(_Read):
    name: str
    result: str
    code: str | None = None
    release: str | None = None


class _Quake(_Read):
    event: str
    time: str | None = None
    intensity: str | None = None
    measured: str | None = None
    measured_value: float | None = Field(None, gt=-100, lt=100)
    observed: str | None = None
    observed_preliminary: bool = False
    cancelled: bool = False
    forecast_only: bool = False
    acknowledged: bool = False
    failed: list[_Failure] = []
    failed_count: int = 0


class _Latch(_Read):
    name: str
    kind: str
    state: str
    reachable: bool
    on: bool


class ReadAftermath(_Read):
    known_at: AwareDatetime | None = None
    state: str | None = None
    quakes: list[_Quake] | None = None
    latches: list[_Latch] | None = None
    latch_count: int | None = None


class ReadStatus(ReadAftermath):
    connection: Literal["online", "lost", "stopped"]
    time: AwareDatetime | None = None
    run: str | None = None
    site: str | None = None
    area: str | None = None
    healthy: bool = False
    points: dict[str, bool | int | float | None] = {}
    faults: list[_Fault] = []
    summary: dict[str, str] = {}
    reasons: list[_Reason] = []
    clock: _Clock | None = None
