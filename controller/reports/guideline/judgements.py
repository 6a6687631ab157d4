"""The site against JMA's recommendations. Each public function is a topic of items.yaml.

Where `eewctl check` gives advice on a point, the sheet uses its findings, so that the two cannot disagree.
"""

from collections import Counter
from collections.abc import Iterable

from controller.reports.guideline import facts
from controller.reports.guideline.facts import Statements
from controller.reports.guideline.scope import narrowed, of_kind
from controller.reports.guideline.wording import Mark, naming, say, seconds
from controller.site.checks.rules import check_rules, in_step_with_warning
from controller.site.checks.sound import check_announcements
from controller.site.checks.wiring import check_wiring
from controller.site.findings import Finding, Severity
from controller.site.model import Site
from controller.site.sections.feeds import Trust
from controller.site.sections.rules import Accuracy
from controller.site.sections.sound import Announcement, Wording
from controller.site.sections.timing import Kind

WHOLE_DELAY_S = 1.0
"""What the guideline allows from JMA's issue to the action."""
_WITH_FIGURES = (Wording.COUNTDOWN, Wording.LONG_PERIOD)
_MACHINERY = (Kind.ELEVATOR, Kind.DOOR, Kind.VALVE, Kind.CONTACT)
_SOURCE_KEYS = ("type", "url", "region", "relay", "host", "port")
"""Feeds that differ in none of these keys, as far as they have them, count as one source."""


def _advised(findings: Iterable[Finding], *key: str, level: Severity = Severity.WARNING) -> list[str]:
    """The names of the entries that have advice on this key. With no key, it is on the whole entry."""
    return [str(each.location[1]) for each in findings if each.level is level and each.location[2:] == key]


def _sound_advice(site: Site) -> list[Finding]:
    return list(check_announcements(site.announcements, site.outputs, site.rules))


def _audible(site: Site) -> list[str]:
    return [*site.announcements, *of_kind(site, Kind.PA, Kind.EMERGENCY_PA)]


def _speaker_uses(site: Site) -> Counter[str]:
    """How many announcements use each speaker."""
    return Counter(name for each in site.announcements.values() for name in each.speaker)


def warm_up(site: Site) -> Statements:
    for name in _speaker_uses(site):
        if wait_s := site.speakers[name].warm_up_s:
            mark = Mark.DEPARTS if wait_s >= WHOLE_DELAY_S else None
            yield say("warm-up", mark, name=name, time=seconds(wait_s))


def spare_feed(site: Site) -> Statements:
    if not site.has_only_sensors and not any(feed.trust is Trust.TRUSTED for feed in site.feeds.values()):
        yield say("no-trusted-feed", Mark.DEPARTS)
    if len({tuple(getattr(feed, key, None) for key in _SOURCE_KEYS) for feed in site.feeds.values()}) == 1:
        yield say("one-feed", Mark.DEPARTS)


def twin(site: Site) -> Statements:
    yield say("twin", name=site.twin.device) if site.twin else say("no-twin", Mark.DEPARTS)


def lead_time(site: Site) -> Statements:
    timed = (n for n, rule in site.rules.items() if any(when.lead_time_s is not None for when in rule.when))
    yield from naming("needs-arrival", timed)
    spoken = narrowed(site, [*site.announcements, *of_kind(site, Kind.PA)])
    own_holds_s = {name: spoken.outputs[name].timing.hold_s for name in of_kind(spoken, Kind.PA)}
    own_holds_s |= {name: each.hold_s for name, each in spoken.announcements.items()}
    for name, hold_s in own_holds_s.items():
        if hold_s:
            least_s = min(rule.hold_s or hold_s for rule in spoken.rules.values() if name in rule.then)
            yield say("held", name=name, time=seconds(least_s))
        else:
            yield say("unheld", Mark.INSTALLER, name=name)
    advice = list(check_rules(spoken))
    yield from naming("too-short", _advised(advice) + _advised(_sound_advice(spoken), "hold"), Mark.DEPARTS)
    yield from naming("too-short-for-sway", _advised(advice, level=Severity.NOTICE), Mark.DEPARTS)


def in_step(site: Site) -> Statements:
    plain = [name for name, each in site.announcements.items() if each.wording is Wording.PLAIN]
    public = {*plain, *of_kind(site, Kind.EMERGENCY_PA)}
    others: list[str] = []
    for name, rule in site.rules.items():
        if not all(map(in_step_with_warning, rule.when)):
            started = (each for each in rule.then if each in public)
            yield from naming("out-of-step", started, Mark.DEPARTS, name=name)
            others += [each for each in rule.then if each in _audible(site) and each not in public]
    yield from naming("not-for-public", others, Mark.INSTALLER)
    yield from naming("strength", of_kind(site, *_MACHINERY), Mark.INSTALLER)


def accuracy(site: Site) -> Statements:
    yield from naming("accept-irreversible", _advised(check_rules(site), "accept"), Mark.DEPARTS)
    yield from naming("accept-unsaid", _advised(_sound_advice(site)), Mark.DEPARTS)


def deep_use(site: Site) -> Statements:
    if any(Accuracy.DEEP in rule.accept for rule in site.rules.values()):
        yield say("deep-departs", Mark.DEPARTS)


def _tells_observed(site: Site, announcement: Announcement) -> bool:
    own = announcement.observed
    return any(site.speakers[name].observed if own is None else own for name in announcement.speaker)


def content(site: Site) -> Statements:
    figures = [name for name, each in site.announcements.items() if each.wording in _WITH_FIGURES]
    figures += [name for name, each in site.outputs.items() if each.value]
    yield from naming("pa-says", of_kind(site, Kind.PA), Mark.INSTALLER)
    yield from naming("figures", figures, Mark.INSTALLER)
    if site.announcements:
        observed = (name for name, each in site.announcements.items() if _tells_observed(site, each))
        yield from naming("observed", observed) or [say("no-observed", Mark.DEPARTS)]
    if _audible(site):
        yield from naming("lamps", of_kind(site, Kind.LAMP)) or [say("no-lamp", Mark.DEPARTS)]


def changing(site: Site) -> Statements:
    # Of two announcements on one speaker, the one that matches later can take over.
    sharing = _speaker_uses(site)
    names = (
        name
        for name, each in site.announcements.items()
        if each.wording is not Wording.PLAIN or any(sharing[speaker] > 1 for speaker in each.speaker)
    )
    yield from naming("changing", names, Mark.INSTALLER)


def releasing(site: Site) -> Statements:
    yield from facts.cancels(site, Mark.DEPARTS)


def drilling(site: Site) -> Statements:
    noticeable = {*_audible(site), *of_kind(site, Kind.LAMP)}
    machinery = of_kind(site, Kind.ELEVATOR, Kind.VALVE)
    if noticeable and not any(noticeable.intersection(drill.allow) for drill in site.drills.values()):
        yield say("undrilled", Mark.DEPARTS)
    for name, drill in site.drills.items():
        moved = (each for each in drill.allow if each in machinery)
        yield from naming("drills-machinery", moved, Mark.INSTALLER, name=name)


def start_signal(site: Site) -> Statements:
    contacts = {name: site.outputs[name] for name in of_kind(site, Kind.EMERGENCY_PA)}
    for name, each in contacts.items():
        time = seconds(each.timing.pulse_s or 0)
        yield say("pa-make", name=name, device=each.device, address=str(each.address), time=time)
        if each.invert:
            yield say("pa-inverted", Mark.INSTALLER, name=name)
    advice = list(check_wiring(site))
    yield from naming("pa-unguarded", (name for name in _advised(advice) if name in contacts), Mark.DEPARTS)
    yield from naming("pa-stretched", _advised(advice, "pulse"), Mark.DEPARTS)
