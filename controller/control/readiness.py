"""Whether a real quake now would be acted on as the site file says, and if not, why. No I/O.

This is the only place that decides it. The status points, the `healthy` contact, `eewctl status`, the
console, the notices, the metrics, the self-test and the fleet all read the result.

Each thing that is wrong is a reason. A blocking reason turns `healthy` off. Any other needs attention, but
leaves the building protected. A part that has not been tried yet blocks too, because nothing shows that it
would act. A device's reason stands for those of its points that say no more than it does.

A controller that only relays has no building. It is ready while it could pass a warning on to a broker.

A site that has sensors and no feed is ready while its sensors are. A sensor's fault blocks even while another
works, because the site file says that the highest reading acts, or that two must agree.

The assessment runs after every batch of records, so it only sorts the parts' health. A reason's sentences are
built when someone reads them.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import StrEnum

from controller.common.fault_codes import FaultCode, Part
from controller.common.health import Health, PartHealth
from controller.control.consequences import Consequences, held_back_by_fire, is_needed_by_a_rule
from controller.control.fault_texts import advice_for, describe_code, name_part
from controller.i18n.catalogue import Text, text
from controller.rules.snapshot import Snapshot
from controller.site.model import Site
from controller.site.sections.inputs import InputAction

SIDE_PARTS = (Part.SERVICE, Part.TWIN, Part.BROKER, Part.RECIPIENT)
"""The building is protected without these."""
_HELD_BACK = (FaultCode.FIRE_ALARM, FaultCode.MAINTENANCE)
_NO_ANSWER = (FaultCode.TIMED_OUT, FaultCode.UNREACHABLE)


class Verdict(StrEnum):
    READY = "ready"
    READY_WITH_FAULT = "ready-with-fault"
    NOT_READY = "not-ready"


@dataclass(frozen=True, slots=True)
class Reason:
    """One thing that is wrong."""

    part: Part
    name: str
    code: FaultCode
    blocking: bool
    """It turns `healthy` off."""
    detail: str
    """The part's own words, in English. They may name internal addresses. Only a fault has any."""
    _consequences: Consequences = field(repr=False, compare=False)

    @property
    def is_fault(self) -> bool:
        """The part has a fault. The other reasons are states, such as a fire alarm."""
        return self.code not in (FaultCode.STARTING, FaultCode.NO_FEED, *_HELD_BACK)

    @property
    def consequence(self) -> Text:
        """What would not happen, with the site's own names."""
        return self._consequences.of(self.part, self.name, self.code, self.blocking)

    @property
    def why(self) -> Text:
        return text(
            "readiness.why", part=name_part(self.part, self.name), cause=describe_code(self.part, self.code)
        )

    @property
    def advice(self) -> Text:
        # Waiting is the same for every part, and the catalogues say it for a device.
        return advice_for(Part.DEVICE if self.code is FaultCode.STARTING else self.part, self.code)

    @property
    def line(self) -> Text:
        return text("readiness.line", consequence=self.consequence, why=self.why)


@dataclass(frozen=True, slots=True)
class Readiness:
    reasons: tuple[Reason, ...]
    """The blocking ones come first."""

    @property
    def healthy(self) -> bool:
        return not any(reason.blocking for reason in self.reasons)

    @property
    def inhibited(self) -> bool:
        return any(reason.code in _HELD_BACK for reason in self.reasons)

    def has_fault(self, *parts: Part) -> bool:
        return any(reason.part in parts and reason.is_fault for reason in self.reasons)

    @property
    def verdict(self) -> Verdict:
        if not self.healthy:
            return Verdict.NOT_READY
        return Verdict.READY_WITH_FAULT if self.reasons else Verdict.READY

    @property
    def title(self) -> Text:
        return text(f"readiness.title.{self.verdict}")

    @property
    def headline(self) -> Text:
        """The first reason, and how many more there are."""
        if not self.reasons:
            return text("readiness.all-well")
        first, *others = self.reasons
        return (
            text("readiness.first-of-several", line=first.line, count=len(others)) if others else first.line
        )

    @property
    def summary(self) -> Text:
        """The title and the headline, in one line."""
        return text("readiness.summary", title=self.title, headline=self.headline)


def assess_readiness(site: Site, snapshot: Snapshot | None, health: Health) -> Readiness:
    """With no snapshot of the engine, only the parts' health is judged."""
    consequences = Consequences(site, health.names_up(Part.SENSOR))

    def reason_from(link: PartHealth, blocking: bool) -> Reason:
        code, detail = (link.fault.code, link.fault.detail) if link.fault else (FaultCode.STARTING, "")
        return Reason(link.part, link.name, code, blocking, detail, consequences)

    def state(part: Part, name: str, code: FaultCode) -> Reason:
        return Reason(part, name, code, True, "", consequences)

    deaf = not any(link.up and _counts(site, link.name) for link in health.links(Part.FEED))
    reasons = [reason_from(link, deaf) for link in health.faulty(Part.FEED)]
    if deaf:
        reasons += [state(Part.FEED, name, FaultCode.STARTING) for name in _untried(site, health, Part.FEED)]
    if deaf and not reasons and not site.has_only_sensors:
        reasons.append(state(Part.FEED, "feeds", FaultCode.NO_FEED))
    if snapshot and snapshot.fire and held_back_by_fire(site):
        reasons += [state(Part.INPUT, name, FaultCode.FIRE_ALARM) for name in _fire_inputs(site, snapshot)]
    if snapshot:
        held = (each for each in snapshot.maintenance if is_needed_by_a_rule(site, each))
        reasons += [state(each.part, each.name, FaultCode.MAINTENANCE) for each in held]
    reasons += [reason_from(link, True) for link in _field_links(site, health)]
    faulty = health.faulty(Part.SENSOR, Part.SPEAKER, Part.CLOCK, Part.STORAGE)
    reasons += [reason_from(link, True) for link in faulty]
    for part in (Part.SENSOR, Part.SPEAKER):
        reasons += [state(part, name, FaultCode.STARTING) for name in _untried(site, health, part)]
    cut_off = site.only_relays and not any(map(_carries_telegrams, health.links(Part.BROKER)))
    reasons += [
        reason_from(link, _is_last_good(link) or (cut_off and link.part is Part.BROKER))
        for link in health.faulty(*SIDE_PARTS)
    ]
    if cut_off and site.fleet and not health.faulty(Part.BROKER):
        reasons += [state(Part.BROKER, url, FaultCode.STARTING) for url in site.fleet.brokers]
    reasons.sort(key=lambda reason: (not reason.blocking, reason.code is FaultCode.STARTING))
    return Readiness(tuple(reasons))


def _counts(site: Site, feed: str) -> bool:
    """What comes from another relay is never passed on."""
    return not (site.only_relays and feed in site.feeds and site.feeds[feed].is_relayed)


def _carries_telegrams(broker: PartHealth) -> bool:
    return broker.up or (broker.fault is not None and broker.fault.code is FaultCode.SHARED_USERNAME)


def _untried(site: Site, health: Health, part: Part) -> list[str]:
    """The names are taken from the site, as a part that was never started has no health yet."""
    tried = {link.name for link in health.links(part) if link.up or link.fault}
    named: dict[Part, Iterable[str]] = {
        Part.FEED: site.feeds,
        Part.SENSOR: site.sensors,
        Part.SPEAKER: site.speakers,
    }
    return [name for name in named[part] if name not in tried]


def _fire_inputs(site: Site, snapshot: Snapshot) -> list[str]:
    alarms = (name for name, each in site.inputs.items() if each.action is InputAction.FIRE_ALARM)
    return [name for name in alarms if name in snapshot.active_inputs]


def _is_last_good(link: PartHealth) -> bool:
    return link.fault is not None and link.fault.code is FaultCode.LAST_GOOD


def _field_links(site: Site, health: Health) -> Iterator[PartHealth]:
    """The devices that are not up, and then the outputs and inputs that their devices do not account for."""
    not_up = {link.name: link for link in health.links(Part.DEVICE) if not link.up}
    yield from (link for link in not_up.values() if link.fault or link.name in site.devices)
    down = {name for name, link in not_up.items() if link.fault}
    for link in [link for link in health.links(Part.OUTPUT, Part.INPUT) if not link.up]:
        devices = _devices_of(site, link)
        if link.fault is None:
            is_own_reason = bool(devices) and devices.isdisjoint(not_up)
        else:
            is_own_reason = link.fault.code not in _NO_ANSWER or devices.isdisjoint(down)
        if is_own_reason:
            yield link


def _devices_of(site: Site, link: PartHealth) -> set[str]:
    """The devices on which an output or input is read. There are none if the site does not have the name."""
    if link.part is Part.INPUT:
        return {site.inputs[link.name].device} if link.name in site.inputs else set()
    output = site.outputs.get(link.name)
    if output is None:
        return set()
    return {output.device, (output.feedback and output.feedback.device) or output.device}
