"""What the site file says of each topic, with no judgement. Each public function is a topic of items.yaml."""

from collections.abc import Iterator

from controller.i18n.catalogue import text
from controller.reports.guideline.scope import of_kind
from controller.reports.guideline.wording import Mark, Statement, listed, naming, say, seconds
from controller.rules.conditions import describe_conditions
from controller.site.model import Site
from controller.site.sections.drills import ListenedStatus
from controller.site.sections.notices import NoticeKind
from controller.site.sections.outputs import FollowedPoint
from controller.site.sections.place import PLAUSIBLE_GROUND, ForecastMode
from controller.site.sections.rules import Accuracy
from controller.site.sections.sound import SecondQuake
from controller.site.sections.timing import Kind

Statements = Iterator[Statement]
_FAULT_POINTS = [
    each for each in FollowedPoint if each.endswith("-fault") or each in ("healthy", "heartbeat")
]


def feeds(site: Site) -> Statements:
    """A feed's address is never printed, because it may hold a password."""
    for name, feed in site.feeds.items():
        region = getattr(feed, "region", None)
        service = f"{feed.type} ({region})" if region else feed.type
        yield say("feed", name=name, type=service, trust=text(f"guideline.trust.{feed.trust}"))
    if not site.feeds:
        yield _no_feed(site)


def _no_feed(site: Site) -> Statement:
    return say("only-sensors" if site.has_only_sensors else "no-feed")


def silence(site: Site) -> Statements:
    yield from (say("silence", name=name, time=seconds(feed.silence_s)) for name, feed in site.feeds.items())
    yield say("reconnects") if site.feeds else _no_feed(site)


def encryption(site: Site) -> Statements:
    yield from naming("encrypted", (name for name, feed in site.feeds.items() if feed.uses_tls))
    yield from naming("unencrypted", (name for name, feed in site.feeds.items() if not feed.uses_tls))
    yield say("ask")


def relays(site: Site) -> Statements:
    yield from naming("relayed", (name for name, feed in site.feeds.items() if feed.is_relayed))


def discarding(site: Site) -> Statements:
    yield say("discarding", time=seconds(site.site.max_age_s))


def history(site: Site) -> Statements:
    days = round(site.journal.keep_s / 86400, 1)
    yield say("history", days=days, size=site.journal.max_size_bytes // 10**6)


def self_test(site: Site) -> Statements:
    yield say("self-test", at=site.self_test.at.text)


def fault_outlets(site: Site) -> Statements:
    yield from _outlets(site, _FAULT_POINTS, NoticeKind.FAULT)


def warning_outlets(site: Site) -> Statements:
    yield from _outlets(site, [FollowedPoint.WARNING], NoticeKind.WARNING)


def accuracy_outlets(site: Site) -> Statements:
    yield from _outlets(site, [FollowedPoint.LOW_ACCURACY], None)


def _outlets(site: Site, points: list[FollowedPoint], notice: NoticeKind | None) -> list[Statement]:
    """Wherever these status points are shown, and whoever gets this kind of notice."""
    console = text("guideline.phrase.console")
    servers = {console: site.console, "Modbus TCP": site.modbus_server, "BACnet/IP": site.bacnet}
    names = [name for name, section in servers.items() if section]
    names += [text("guideline.phrase.output", name=n) for n, o in site.outputs.items() if o.follows in points]
    names += [text("guideline.phrase.notices", name=n) for n, r in site.notices.items() if notice in r.kinds]
    return naming("outlets", names) or [say("no-outlet")]


def means(site: Site) -> Statements:
    screens = [text("guideline.phrase.console")] if site.console else []
    lamps = of_kind(site, Kind.LAMP)
    contacts = [
        text("guideline.phrase.of-kind", name=name, kind=text(f"kind.{output.kind}"))
        for name, output in site.outputs.items()
        if name not in lamps
    ]
    yield say("voice", names=listed(site.announcements))
    yield say("sight", names=listed([*screens, *lamps]))
    yield say("contacts", names=listed(contacts))


def method(site: Site) -> Statements:
    place = site.site
    if place.has_own_forecast:
        ground = [
            f"{key} {getattr(place, key):g}" for key in (*PLAUSIBLE_GROUND, "margin") if place.states(key)
        ]
        position = {"latitude": place.latitude, "longitude": place.longitude}
        yield say("method-site", area=place.area.name, ground=listed(ground), **position)
        if place.forecast is ForecastMode.LARGER:
            yield say("method-larger")
        yield say("method-long-period")
        yield say("licence-needed", Mark.INSTALLER)
    else:
        yield say("method-area", area=place.area.name)


def thresholds(site: Site) -> Statements:
    for name, rule in site.rules.items():
        entries = listed((describe_conditions(when, site) for when in rule.when), text("guideline.phrase.or"))
        then = listed(rule.then)
        if rule.after_s:
            then = text("guideline.phrase.after", names=then, time=seconds(rule.after_s))
        yield say("rule", name=name, when=entries, then=then)
    if not site.rules:
        yield say("no-rule")


def sensors(site: Site) -> Statements:
    if _acts_on_shaking(site):
        yield from naming("sensors", site.sensors)
        yield say("sensor-mounting", Mark.INSTALLER)


def _acts_on_shaking(site: Site) -> bool:
    return any(when.measured is not None for rule in site.rules.values() for when in rule.when)


def zones(site: Site) -> Statements:
    yield from (say("zone", name=name, offset=f"{zone.offset:+g}") for name, zone in site.site.zones.items())


def warning_rules(site: Site) -> Statements:
    names = (name for name, rule in site.rules.items() if any(when.warning for when in rule.when))
    yield from naming("warning-rules", names) or [say("no-warning-rule")]


def one_station(site: Site) -> Statements:
    yield from _accepting(site, Accuracy.ONE_STATION)


def level(site: Site) -> Statements:
    yield from _accepting(site, Accuracy.LEVEL)


def deep(site: Site) -> Statements:
    yield from _accepting(site, Accuracy.DEEP)


def _accepting(site: Site, flag: Accuracy) -> list[Statement]:
    names = (name for name, rule in site.rules.items() if flag in rule.accept)
    return naming(f"{flag}-used", names) or [say(f"{flag}-unused")]


def chimes(site: Site) -> Statements:
    built_in = (name for name, each in site.announcements.items() if not (each.chime or each.warning_chime))
    yield from naming("chime-built-in", built_in)
    for name, each in site.announcements.items():
        for key, file in (("chime-own", each.chime), ("warning-chime-own", each.warning_chime)):
            if file:
                yield say(key, Mark.INSTALLER, name=name, file=file.name)
    if not site.announcements:
        yield say("no-voice")


def wordings(site: Site) -> Statements:
    for name, each in site.announcements.items():
        says = text(f"guideline.wording.{each.wording}")
        yield say("wording", name=name, languages=listed(each.spoken_languages), says=says)
        if each.own_phrases:
            yield say("own-phrases", Mark.INSTALLER, name=name)
    if not site.announcements:
        yield say("no-voice")


def second_quake(site: Site) -> Statements:
    yield say("second-quake")
    chosen = [
        (each.second_quake or site.speakers[speaker].second_quake, f"{name} ({speaker})")
        for name, each in site.announcements.items()
        for speaker in each.speaker
    ]
    for choice in SecondQuake:
        yield from naming(f"second-{choice}", (name for each, name in chosen if each is choice))
    if of_kind(site, Kind.EMERGENCY_PA):
        yield say("pa-once")


def cancels(site: Site, kept_mark: Mark | None = None) -> Statements:
    yield say("cancel")
    if _acts_on_shaking(site):
        yield say("measured-stands")
    yield from naming("kept", (name for name, each in site.outputs.items() if each.kept_on_cancel), kept_mark)
    if of_kind(site, Kind.EMERGENCY_PA):
        yield say("pa-cancel")


def drills(site: Site) -> Statements:
    for name, drill in site.drills.items():
        start = drill.schedule.text if drill.schedule else text("guideline.phrase.by-hand")
        yield say("drill", name=name, start=start, names=listed(drill.allow))
    if not site.drills:
        yield say("no-drill")


def drill_telegrams(site: Site) -> Statements:
    yield from _listening(site, ListenedStatus.DRILL)


def test_telegrams(site: Site) -> Statements:
    yield from _listening(site, ListenedStatus.TEST)


def _listening(site: Site, status: ListenedStatus) -> list[Statement]:
    names = (name for name, drill in site.drills.items() if status in drill.listen)
    return naming(f"{status}-heard", names) or [say(f"{status}-ignored")]
