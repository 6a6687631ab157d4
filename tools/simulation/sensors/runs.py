"""One seed with a sensor, from its site to its verdict."""

from tools.simulation.sensors.invariants import breaches
from tools.simulation.sensors.sites import invent_site
from tools.simulation.sensors.stories import invent_story
from tools.simulation.sensors.world import ShakenWorld

SEEDS_PER_SITE = 20
_KEYS = ("type", "name", "state", "event", "serial", "reason", "intensity_value", "result")


def judge(seed: int) -> list[tuple[str, str]]:
    site = invent_site(seed // SEEDS_PER_SITE)
    return breaches(site, ShakenWorld(site.plan, invent_story(seed)).play_story())


def tell(seed: int) -> str:
    """The site file, and then all that happened, was recorded and was seen, in order."""
    plan, story = invent_site(seed // SEEDS_PER_SITE).plan, invent_story(seed)
    evidence = ShakenWorld(plan, story).play_story()
    lines = [(0.0, f"the sensor counts {story.sensor_starts_s} s after each start")]
    lines += [(start_s, f"shaking of {value} until {end_s}") for start_s, end_s, value in story.bursts]
    lines += [
        (at_s, f"{what} {details or ''}") for at_s, what, details in story.happenings if what != "reading"
    ]
    for at_s, record in evidence.timeline:
        if record["type"] != "stage":
            lines.append((at_s, "    recorded: " + " ".join(str(record[k]) for k in _KEYS if record.get(k))))
    for name, place in plan.places.items():
        changes = evidence.changes[place]
        lines += [(each.at_s, f"        seen: {name} {'on' if each.on else 'off'}") for each in changes]
    return plan.text + "\n".join(f"{at_s:8.3f} {text}" for at_s, text in sorted(lines, key=lambda x: x[0]))
