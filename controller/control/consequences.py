"""What would not happen in a quake because of one part, in the site's own names. No I/O.

A device takes with it its outputs, its inputs and the feedback contacts that it carries. An output that
switches an amplifier takes that amplifier's speakers, and a speaker takes its announcements. The last feed
takes everything that a rule names, except that what the sensors can move is only later. The last sensor takes
what needs a `measured` condition.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from controller.common.fault_codes import FaultCode, Part
from controller.control.failures import MISSED
from controller.i18n.catalogue import Text, as_text, joined, text
from controller.i18n.part_names import part_name
from controller.rules.inhibitions import Inhibition, affected_targets
from controller.site.model import Site
from controller.site.sections.rules import When

MAX_NAMES = 10
"""A longer list ends with a count."""


def held_back_by_fire(site: Site) -> list[str]:
    """What a rule names and a fire alarm keeps off: every announcement, and some outputs."""
    named = _named_by_rules(site)
    return [name for name in named if name not in site.outputs or site.outputs[name].released_on_fire]


def is_needed_by_a_rule(site: Site, held: Inhibition) -> bool:
    targets = affected_targets(site, held)
    return any(not targets.isdisjoint(rule.then) for rule in site.rules.values())


def _named_by_rules(site: Site, wanted: Callable[[When], bool] = lambda entry: True) -> list[str]:
    """What the rules name that have such an entry."""
    rules = (rule for rule in site.rules.values() if any(map(wanted, rule.when)))
    return list(dict.fromkeys(name for rule in rules for name in rule.then))


def _needs_a_sensor(entry: When) -> bool:
    return entry.measured is not None


def _needs_no_feed(entry: When) -> bool:
    return entry.needs_only_shaking


@dataclass
class _Wired:
    """What one device carries."""

    outputs: list[str] = field(default_factory=list)
    inputs: list[str] = field(default_factory=list)
    feedback_of: list[str] = field(default_factory=list)
    """Outputs of other devices, whose feedback contacts are on this one."""


class Consequences:
    """Making one costs nothing. It reads the site when it is first asked."""

    def __init__(self, site: Site, working_sensors: Collection[str] = ()) -> None:
        self._site = site
        self._working_sensors = working_sensors

    def of(self, part: Part, name: str, code: FaultCode, blocking: bool) -> Text:
        clauses = list(self._clauses(part, name, code, blocking)) or [text("consequence.nothing-wired")]
        sentence = joined(clauses, text("separator.clauses"))
        return text("consequence.for-now", consequence=sentence) if code is FaultCode.STARTING else sentence

    def _clauses(self, part: Part, name: str, code: FaultCode, blocking: bool) -> Iterable[Text]:
        match part:
            case Part.FEED if blocking:
                return self._without_feeds()
            case Part.SENSOR:
                return self._without_sensor(name)
            case Part.BROKER if blocking:
                return [text("consequence.nothing-relayed")]
            case Part.BROKER if code is FaultCode.SHARED_USERNAME:
                return [text("consequence.shared-username")]
            case Part.DEVICE:
                return self._without_device(name)
            case Part.OUTPUT:
                return self._without_output(name)
            case Part.INPUT if code is FaultCode.FIRE_ALARM:
                return self._without_targets(held_back_by_fire(self._site))
            case Part.INPUT:
                return self._without_inputs([name])
            case Part.SPEAKER if code is FaultCode.SOUND_FILE:
                return [text("consequence.built-in-sound", name=name)]
            case Part.SPEAKER:
                return self._without_speakers([name])
            case Part.CLOCK if code is FaultCode.FAILED:
                return [text("consequence.control-loop")]
            case Part.SERVICE if code is FaultCode.LAST_GOOD:
                return [text("consequence.last-good")]
            case Part.TWIN if code is FaultCode.NOT_READY:
                return [text("consequence.twin-not-ready")]
            case Part.TWIN if code in (
                FaultCode.DIFFERENT_AREA,
                FaultCode.DIFFERENT_RULES,
                FaultCode.DIFFERENT_AREA_AND_RULES,
            ):
                return [text("consequence.twin-differs")]
            case _:
                return [text(f"consequence.part.{part}", name=part_name(part, name))]

    def _without_feeds(self) -> Iterator[Text]:
        measured = _named_by_rules(self._site, _needs_no_feed) if self._working_sensors else []
        yield text("consequence.no-warning")
        yield from self._without_targets(
            [name for name in _named_by_rules(self._site) if name not in measured]
        )
        yield from _clause("consequence.only-on-shaking", measured)

    def _without_sensor(self, name: str) -> Iterator[Text]:
        site = self._site
        if others := [each for each in self._working_sensors if each != name]:
            yield from _clause("consequence.other-sensors", others)
            if len(others) < site.site.agree:
                yield text("consequence.no-agreement")
            return
        measured = _named_by_rules(site, _needs_a_sensor)
        forecast = _named_by_rules(
            site, lambda entry: bool(site.feeds) and not (_needs_a_sensor(entry) or entry.drill)
        )
        yield text("consequence.not-measured")
        yield from self._without_targets([each for each in measured if each not in forecast])
        yield from _clause("consequence.only-on-warning", [each for each in measured if each in forecast])

    def _without_targets(self, names: list[str]) -> Iterator[Text]:
        outputs = self._site.outputs
        yield from _clause("consequence.not-moved", [name for name in names if name in outputs])
        yield from _clause("consequence.not-played", [name for name in names if name not in outputs])

    def _without_device(self, name: str) -> Iterator[Text]:
        if name not in self._site.devices:
            yield text("consequence.no-bbmd" if name == "bacnet.bbmd" else "consequence.old-device")
            return
        wired = self._wiring[name]
        yield from self._without_outputs(wired.outputs)
        yield from self._without_inputs(wired.inputs)
        yield from _clause("consequence.not-confirmed", wired.feedback_of)

    def _without_output(self, name: str) -> Iterable[Text]:
        own_name = name if name in self._site.outputs else name.removesuffix(MISSED)
        if own_name in self._site.outputs:
            return self._without_outputs([own_name])
        return [text("consequence.old-output", name=own_name)]

    def _without_outputs(self, names: list[str]) -> Iterator[Text]:
        yield from _clause("consequence.not-moved", names)
        speakers = [name for name, speaker in self._site.speakers.items() if speaker.amplifier in names]
        yield from self._without_speakers(speakers)

    def _without_speakers(self, speakers: list[str]) -> Iterator[Text]:
        for speaker in speakers[:MAX_NAMES]:
            unheard = [name for name, each in self._site.announcements.items() if speaker in each.speaker]
            yield from _clause("consequence.not-heard", unheard, speaker=speaker)

    def _without_inputs(self, names: list[str]) -> Iterator[Text]:
        by_action = defaultdict(list)
        for name in names:
            if name in self._site.inputs:
                by_action[self._site.inputs[name].action].append(name)
        for action, inputs in by_action.items():
            yield from _clause(f"consequence.input.{action}", inputs)

    @cached_property
    def _wiring(self) -> dict[str, _Wired]:
        wiring: dict[str, _Wired] = defaultdict(_Wired)
        for name, output in self._site.outputs.items():
            wiring[output.device].outputs.append(name)
            if output.feedback and output.feedback.device and output.feedback.device != output.device:
                wiring[output.feedback.device].feedback_of.append(name)
        for name, each in self._site.inputs.items():
            wiring[each.device].inputs.append(name)
        return wiring


def _clause(key: str, names: list[str], **values: object) -> list[Text]:
    """One clause about these names, or none if there are no names."""
    return [text(key, names=_listed(names), **values)] if names else []


def _listed(names: list[str]) -> Text:
    if len(names) > MAX_NAMES:
        return text(
            "consequence.names-and-more", names=joined(names[:MAX_NAMES]), count=len(names) - MAX_NAMES
        )
    *others, last = names
    return text("consequence.names-and-last", names=joined(others), last=last) if others else as_text(last)
