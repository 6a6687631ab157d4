"""The `drills` and `self_test` sections."""

from typing import Self

from pydantic import Field, model_validator

from controller.i18n.catalogue import message
from controller.site import values
from controller.site.schedule import ScheduleText, parse_schedule

STATUS_POINTS = "status-points"
"""In a drill's `allow`: the drill sets the points that describe a live event."""
MAX_WINDOW_S = 24 * 3600


class ListenedStatus(values.KeywordEnum):
    """The statuses of telegram that a drill can listen for."""

    DRILL = "drill"
    TEST = "test"


class Drill(values.Section):
    """A drill, which either invents a quake or listens for drill and test telegrams."""

    allow: values.OneOrMore[values.Name]
    """The only outputs and announcements that the drill may move."""
    intensity: values.IntensityClass | None = None
    long_period: values.Integer | None = Field(None, ge=0, le=4)
    magnitude: values.Number | None = Field(None, gt=0, le=10)
    distance_km: values.Distance | None = Field(None, alias="distance")
    lead_time_s: values.Duration = Field(10.0, alias="lead_time", le=300)
    warning: values.Flag = False
    measured: values.IntensityClass | None = None
    """The class that the building's own sensors are taken to measure at the arrival."""
    listen: values.OneOrMore[ListenedStatus] = ()
    """Invent no report: while armed, act on telegrams of these statuses."""
    window_s: values.Duration = Field(3600.0, alias="window", gt=0, le=MAX_WINDOW_S)
    """How long arming lasts, unless stated when arming."""
    schedule: ScheduleText | None = None
    machinery: values.Flag = False
    """An unattended drill may move an elevator or a valve."""
    real_wording: values.Flag = False
    """The drill may play wording that does not say that it is a drill."""

    @property
    def unattended(self) -> bool:
        return bool(self.listen or self.schedule)

    @property
    def has_forecast(self) -> bool:
        return self.warning or (self.intensity, self.long_period, self.magnitude) != (None, None, None)

    @property
    def arrives_in_s(self) -> float:
        """Shaking that nothing has forecast comes at once, unless a lead time is stated."""
        return self.lead_time_s if self.has_forecast or self.states("lead_time_s") else 0.0

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        invents = self.has_forecast or self.measured is not None
        if self.listen and invents:
            raise values.KeyMistakeError("listen", message("section.drill.listens-and-invents"))
        if not self.listen and not invents:
            raise ValueError(message("section.drill.no-quake"))
        return self


class SelfTest(values.Section):
    """When the controller tests itself."""

    at: ScheduleText = Field(default_factory=lambda: parse_schedule("daily 09:00"))
    """The self-test runs daily at 09:00 unless this is stated."""
    time_signal: values.Name | None = None
    """The announcement whose speakers give a time signal at the self-test."""
