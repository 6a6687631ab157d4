"""Decides what one recipient is told of real quakes, and when. No I/O.

A quake brings many records, and a person wants each piece of news once. JMA's warning, a cancel and each rise
of the observed intensity are told at once, by `take`. Outcomes, and rises of the forecast or the measured
class, come in bursts, so they are gathered for a moment and told together, by `due`.

A command is never told as an action. It only says which outcomes to wait for. A cancel is told only of a
quake that concerned the site, and no drill is ever told as a quake.
"""

from collections.abc import Callable, Collection, Sequence

from controller.drills.wording import intensity_text
from controller.i18n.catalogue import Text, text
from controller.jma.intensity import parse_intensity
from controller.jma.jst import parse_iso
from controller.notices import quake_wording as wording
from controller.notices.latches import Latch, latch_lines
from controller.notices.message import Notice
from controller.notices.quake_state import Outcome, Quake
from controller.rules.matching import MATCHED
from controller.site.model import Site
from controller.site.sections.notices import NoticeKind
from controller.timeline.records import AnnouncementRecord, OutcomeRecord, OutputRecord, Record, ReportRecord

MAX_QUAKES = 256
PRELIMINARY_PRODUCT = "VXSE51"
SETTLE_S = 0.5
"""Outcomes wait this long even when none is missing, as failed releases come one by one."""
GATHER_S = 4.0
"""The longest that news waits. A device has 3 s to confirm, so most outcomes are known by then."""
OTHER_QUAKE_S = 600.0
"""A cancel says that another quake stands if that had news within this time."""


class QuakeNotices:
    """`kinds` are those that the recipient takes, and `latches` gives the latches that stand now."""

    def __init__(
        self, kinds: Collection[NoticeKind] = tuple(NoticeKind), latches: Callable[[], Sequence[Latch]] = list
    ) -> None:
        self.kinds = kinds
        self.quakes: dict[str, Quake] = {}
        """In the order of their latest news."""
        self._latches = latches
        self._gathering_since_s: dict[str, float | None] = {}
        """The quakes that may have news, each with the time at which `due` first found some."""
        self._drills: set[str] = set()
        """The events of the running drills. A drill telegram may carry a real event's id."""

    @property
    def is_gathering(self) -> bool:
        return bool(self._gathering_since_s)

    def resume(self, event_id: str, warned: bool) -> None:
        """Remember an alert from before a restart, whose cancel must still be told."""
        self.quakes.setdefault(event_id, Quake(event_id, warned=warned, acted=True))

    def take(self, record: Record, site: Site) -> list[Notice]:
        match record["type"]:
            case "drill" if record["state"] == "started":
                self._drills.add(record["event"])
            case "drill" if record["state"] in ("ended", "aborted"):
                self._drills.discard(record["event"])
            case "report" if record["used"] and record["event"] is not None and "status" not in record:
                if not record.get("cancel"):
                    return self._report(record["event"], record, site)
                if before_joining := self._before_joining(record):
                    before_joining.cancelled = before_joining.forecast_only = True
                return self.cancel(record["event"], record["time"], record.get("forecast_only", False))
            case "output" | "announcement" if record["state"] == "on" and "topic" not in record:
                self._switched_on(record, site)
            case "measured":
                quake = self.touch(record["event"], record["time"])
                quake.raise_measured(record["intensity_value"])
                self.gather(quake)
            case "outcome":
                self._outcome(record)
            case "observed" if record["event"] and record["intensity"]:
                preliminary = record["product"] == PRELIMINARY_PRODUCT
                return self.observe(record["event"], record["intensity"], preliminary, record["time"])
        return []

    def due(self, now_s: float, at_once: bool = False) -> list[Notice]:
        """The news that has been gathered for long enough. Call it often while `is_gathering`."""
        notices = []
        for event_id, since_s in list(self._gathering_since_s.items()):
            quake = self.quakes[event_id]
            if since_s is None:
                since_s = self._gathering_since_s[event_id] = now_s
            is_complete = quake.changed() and not quake.awaited()
            if at_once or now_s - since_s >= (SETTLE_S if is_complete else GATHER_S):
                notices += self._gathered(quake)
        return notices

    def touch(self, event_id: str, time: str) -> Quake:
        """The quake of which something new is known."""
        quake = self.quakes[event_id] = self.quakes.pop(event_id, Quake(event_id))
        quake.time = time
        if len(self.quakes) > MAX_QUAKES:
            oldest = min(list(self.quakes.values())[:-1], key=lambda each: each.concerns_the_site)
            del self.quakes[oldest.event_id]
            self._gathering_since_s.pop(oldest.event_id, None)
        return quake

    def gather(self, quake: Quake) -> None:
        """Start the wait, if the quake has news."""
        is_stronger = quake.has_risen or quake.has_measured_more
        if quake.concerns_the_site and (is_stronger or quake.awaited() or quake.changed()):
            self._gathering_since_s.setdefault(quake.event_id, None)

    def warn(self, quake: Quake, site: Site) -> list[Notice]:
        if quake.warned:
            return []
        quake.warned = True
        if NoticeKind.WARNING in self.kinds:
            quake.told_intensity = quake.intensity
        lines = [text("notice.quake.area-warned", area=site.site.area.name), *wording.facts(quake)]
        return [Notice(NoticeKind.WARNING, quake.time, text("notice.quake.warning"), lines)]

    def observe(self, event_id: str, label: str, preliminary: bool, time: str) -> list[Notice]:
        quake = self.quakes.get(event_id)
        intensity = parse_intensity(label)
        if quake is None or not quake.concerns_the_site or quake.withdrawn:
            return []
        if intensity == quake.observed:
            quake.observed_is_preliminary &= preliminary
        if quake.observed is not None and intensity <= quake.observed:
            return []
        quake.observed = intensity
        quake.observed_is_preliminary = preliminary
        return self._follow_up(self.touch(event_id, time), wording.observed_text(quake))

    def cancel(self, event_id: str, time: str, forecast_only: bool = False) -> list[Notice]:
        quake = self.quakes.get(event_id)
        if quake is None or quake.cancelled:
            return []
        before = self._gathered(quake) if event_id in self._gathering_since_s else []
        self.touch(event_id, time).cancelled = True
        quake.forecast_only |= forecast_only
        if not quake.concerns_the_site:
            return []
        remaining = wording.problem_lines(quake) + latch_lines(self._latches())
        if quake.forecast_only:
            lines = [text("notice.quake.shaking-stands"), *remaining, *wording.facts(quake)]
            return [*before, Notice(NoticeKind.CANCEL, time, text("notice.quake.forecast-cancel"), lines)]
        if any(_stands(each, time) for each in self.quakes.values()):
            remaining.insert(0, text("notice.quake.another-stands"))
        lines = [text("notice.quake.withdrawn"), *remaining, text("notice.quake.event", id=event_id)]
        return [*before, Notice(NoticeKind.CANCEL, time, text("notice.quake.cancel"), lines, not remaining)]

    def _report(self, event_id: str, record: ReportRecord, site: Site) -> list[Notice]:
        if event_id in self.quakes and self.quakes[event_id].withdrawn:
            # A report that is used after a cancel starts its event afresh.
            self.quakes[event_id] = Quake(event_id)
        quake = self.touch(event_id, record["time"])
        if quake.cancelled:
            quake.start_forecast_afresh()
        if before_joining := self._before_joining(record):
            quake.take_forecast_of(before_joining)
        quake.update(record)
        # This goes by the verdicts, because an output that a drill or a latch already holds on gets no line.
        matched = [name for name, verdict in record.get("rules", {}).items() if verdict == MATCHED]
        rules = [site.rules[name] for name in matched if name in site.rules and not site.rules[name].after_s]
        quake.command(name for rule in rules for name in rule.then if name not in record.get("held_back", ()))
        notices = self.warn(quake, site) if record["warning"] else []
        self.gather(quake)
        return notices

    def _before_joining(self, record: ReportRecord) -> Quake | None:
        """What stands under JMA's EventID, if the report has joined shaking that has an id of its own."""
        quake = self.quakes.get(record.get("event_id", ""))
        return quake if quake and not quake.cancelled else None

    def _switched_on(self, record: OutputRecord | AnnouncementRecord, site: Site) -> None:
        """A rule with a lead time or a delay acts on a timer, with no report to show that it matched."""
        if record["event"] not in self.quakes or record["event"] in self._drills:
            return
        quake = self.touch(record["event"], record["time"])
        if record["name"] in quake.commanded:
            return
        names: Sequence[str] = [record["name"]]
        if record["type"] == "output":
            rule = site.rules.get(record["rule"] or "")
            names = rule.then if rule else ()
        quake.command(name for name in names if name not in quake.outcomes)
        self.gather(quake)

    def _outcome(self, record: OutcomeRecord) -> None:
        quake = self.touch(record["event"], record["time"])
        quake.acted = True
        quake.outcomes[record["name"]] = Outcome.of(record)
        # A large site has an outcome for each of many outputs, so this does not compare them all each time.
        self._gathering_since_s.setdefault(quake.event_id, None)

    def _gathered(self, quake: Quake) -> list[Notice]:
        notices = []
        if NoticeKind.ACTION in self.kinds and (quake.changed() or quake.awaited()):
            lines = wording.outcome_lines(quake, self._latches())
            notices = [Notice(NoticeKind.ACTION, quake.time, wording.outcome_title(quake), lines)]
        elif quake.has_measured_more and quake.measured_value is not None:
            notices = self._follow_up(quake, wording.measured_line(quake.measured_value))
        elif quake.has_risen and quake.intensity is not None:
            notices = self._follow_up(
                quake, text("notice.quake.risen", intensity=intensity_text(quake.intensity.label))
            )
        quake.mark_told()
        del self._gathering_since_s[quake.event_id]
        return notices

    def _follow_up(self, quake: Quake, title: Text) -> list[Notice]:
        """A higher intensity goes to whoever was told of the quake, as the kind by which they were told."""
        if quake.acted and NoticeKind.ACTION in self.kinds:
            lines = [*wording.problem_lines(quake), *latch_lines(self._latches()), *wording.facts(quake)]
            return [Notice(NoticeKind.ACTION, quake.time, title, lines)]
        return (
            [Notice(NoticeKind.WARNING, quake.time, title, [*wording.facts(quake)])] if quake.warned else []
        )


def _stands(quake: Quake, time: str) -> bool:
    if quake.withdrawn or not quake.concerns_the_site or not quake.time:
        return False
    return parse_iso(time) - parse_iso(quake.time) < OTHER_QUAKE_S
