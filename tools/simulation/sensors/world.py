"""The simulated world, with a sensor on its ground."""

from typing import NamedTuple

from tools.simulation.evidence import Evidence, Told
from tools.simulation.plans import Plan
from tools.simulation.sensors.stories import Burst, Story
from tools.simulation.stories import Happening
from tools.simulation.world import World

LATEST_S = 2.0
AT_REST = 0.4


class Sensor(NamedTuple):
    """What the sensor has measured at one instant. It knows nothing from before it began to count."""

    bursts: list[Burst]
    counts_from_s: float
    now_s: float

    def over(self, seconds: float) -> float | None:
        if self.now_s < self.counts_from_s:
            return None
        since_s = max(self.now_s - seconds, self.counts_from_s)
        felt = (value for start_s, end_s, value in self.bursts if start_s <= self.now_s and since_s < end_s)
        return max(felt, default=AT_REST)


class ShakenWorld(World):
    def __init__(self, plan: Plan, story: Story) -> None:
        super().__init__(plan)
        self._story = story
        self._counts_from_s = 0.0

    def play_story(self) -> Evidence:
        return self.play(self._story.happenings)

    def _start(self) -> None:
        self._counts_from_s = self._time.now_s + self._story.sensor_starts_s
        super()._start()

    def _tell(self, happening: Happening) -> bool:
        """The evidence of a reading is its latest 2 s alone, which is all that the model needs."""
        if happening.what != "reading":
            return super()._tell(happening)
        sensor = Sensor(self._story.bursts, self._counts_from_s, happening.at_s)
        self._process.control.measure(sensor)
        self.evidence.told.append(Told(happening.at_s, "reading", (sensor.over(LATEST_S),)))
        return False
