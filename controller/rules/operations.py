"""What people and contacts ask of the engine: resets, inputs, drills, sound checks and maintenance."""

from collections.abc import Collection, Sequence

from controller.common.errors import UserError
from controller.forecast.model import Assessment
from controller.i18n.catalogue import message
from controller.rules.commands import ContactNews
from controller.rules.engine import Engine
from controller.rules.events import Claim, Event
from controller.rules.inhibitions import inhibitable
from controller.rules.instant import Instant
from controller.rules.lines import EngineStep, ReportLine, TimelineNote
from controller.rules.local_reports import contact_report, drill_report, local_event_id
from controller.rules.maintenance import MAX_MAINTENANCE_S
from controller.rules.speech.cues import Topic
from controller.site.sections.inputs import InputAction
from controller.site.values import suggest
from controller.telegrams.model import Report, Status
from controller.timeline.records import InputRecord, OperatorRecord, on_or_off

PROBE_S = 3.0
"""Longer than the time between two read-backs."""


class RefusedError(UserError):
    """The operation cannot be done now. `cause` is `alert`, `fire`, `drill`, `latch` or `maintenance`."""

    def __init__(self, what: str, cause: str, equipment: str = "") -> None:
        super().__init__(message(f"operation.refused.{cause}", what=what, equipment=equipment))
        self.cause = cause
        self.equipment = equipment
        """The names of what stands in the way, which are the same in every language."""

    def note_in(self, record: OperatorRecord) -> None:
        record["refused"] = self.cause
        if self.equipment:
            record["detail"] = self.equipment


def require_idle(engine: Engine, what: str, now: Instant, moves: Collection[str] = ()) -> None:
    if engine.alerts.alerting(now.mono_s):
        raise RefusedError(what, "alert")
    if engine.fire:
        raise RefusedError(what, "fire")
    if engine.drill_runner.running or engine.probing:
        raise RefusedError(what, "drill")
    if held := engine.maintenance.holding(moves):
        raise RefusedError(what, "maintenance", ", ".join(held))
    # It may be shut for a reason that was lost, and the end of a test would reopen it.
    if unread := [name for name in moves if name in engine.unread_latches]:
        wired = (f"{name} ({engine.site.outputs[name].device})" for name in unread)
        raise RefusedError(what, "latch", ", ".join(wired))


def require_name(name: str, known: list[str], kind: str) -> None:
    if name not in known:
        raise UserError(
            f"there is no {kind} '{name}'; {suggest(name, known) if known else 'the site has none'}"
        )


def require_no_alert(engine: Engine, now: Instant, *, force: bool) -> None:
    if not force and engine.alerts.alerting(now.mono_s):
        raise RefusedError(message("operation.unforced-reset"), "alert")


def reset(engine: Engine, now: Instant, *, force: bool = False) -> EngineStep:
    """Release the latches and the acted point. Holds and pulses run on.

    Under a control loop, the latches are released when the step is applied: see `latch_states`.
    """
    require_no_alert(engine, now, force=force)
    engine.alerts.retained.acted = False
    if not engine.surroundings.follows_releases:
        engine.claim_table.release_latches()
    return engine.settle(now, EngineStep(reset=True))


def contact_news(engine: Engine, name: str, news: ContactNews, at_s: float, now: Instant) -> EngineStep:
    engine.claim_table.contact_news(name, news, at_s)
    return engine.settle(now, EngineStep())


def found_on(engine: Engine, name: str, began_s: float, now: Instant) -> EngineStep | None:
    """A first reading found a latch on, or a make that began by `began_s`. None unless it is adopted."""
    if name in engine.explained or name not in engine.claim_table.outputs:
        return None
    pulse_s = engine.claim_table.outputs[name].timing.pulse_s
    until_s = began_s + pulse_s if pulse_s else None
    if until_s is not None and until_s <= now.mono_s:
        return None
    return adopt(engine, name, now, until_s=until_s)


def adopt(engine: Engine, name: str, now: Instant, *, until_s: float | None = None) -> EngineStep:
    """Claim an output that was found on with no stored reason: lost state never reopens the gas."""
    event = _begin_local_event(engine, Status.LIVE, "adopted", now)
    event.claims[name] = Claim("", now.mono_s, ends_s=until_s)
    engine.claim_table.touch(name).resume(event, event.claims[name], adopted=True)
    return engine.settle(now, EngineStep())


def set_input(engine: Engine, name: str, active: bool, now: Instant, *, first: bool = False) -> EngineStep:
    """`first` is the reading at start-up: a button that is already down then was not pressed."""
    contact = engine.site.inputs[name]
    known = engine.alerts.retained.active_inputs
    step = EngineStep()
    if active == (name in known):
        return step
    if active:
        known.add(name)
    else:
        known.discard(name)
    step.lines.append(TimelineNote(now.wall_s, InputRecord(type="input", name=name, state=on_or_off(active))))
    if contact.action is InputAction.FIRE_ALARM:
        engine.claim_table.set_fire(engine.fire)
        if active:
            engine.drill_runner.abort("fire", now, step)
    elif active and contact.intensity is not None:
        event = _begin_local_event(engine, Status.LIVE, name, now)
        _use(engine, event, *contact_report(contact.intensity, event.id, now), now, step)
    elif active and not first and contact.action is not InputAction.STATE:
        press = OperatorRecord(type="operator", action=contact.action.value, user=name, via="input")
        try:
            done = start_drill(engine, contact.drill, name, now) if contact.drill else reset(engine, now)
        except RefusedError as refusal:
            refusal.note_in(press)
            step.lines.append(TimelineNote(now.wall_s, press))
        else:
            done.lines[:0] = [*step.lines, TimelineNote(now.wall_s, press)]
            return done
    return engine.settle(now, step)


def start_drill(
    engine: Engine, name: str, user: str, now: Instant, *, window_s: float | None = None
) -> EngineStep:
    """Start a drill, or arm one that listens."""
    require_name(name, list(engine.site.drills), "drill")
    drill = engine.site.drills[name]
    if window_s is not None and not drill.listen:
        raise UserError(message("operation.cannot-arm", name=name))
    require_idle(engine, message("operation.drill"), now, drill.allow)
    step = EngineStep()
    if drill.listen:
        engine.drill_runner.arm(name, window_s or drill.window_s, user, now, step)
    else:
        event = _begin_local_event(engine, Status.DRILL, "drill", now)
        engine.drill_runner.begin(event, name, user, now, step)
        _use(engine, event, *drill_report(engine.site, drill, event.id, now), now, step)
    return engine.settle(now, step)


def stop_drill(engine: Engine, cause: str, now: Instant) -> EngineStep:
    step = EngineStep()
    engine.drill_runner.abort(cause, now, step)
    return engine.settle(now, step)


def sound_test(engine: Engine, announcement: str, topic: Topic, now: Instant) -> EngineStep:
    require_name(announcement, list(engine.site.announcements), "announcement")
    require_idle(engine, message("operation.sound-test"), now, [announcement])
    event = _begin_local_event(engine, Status.TEST, "test", now)
    engine.claim_table.announcer.test(topic, announcement, event)
    return engine.settle(now, EngineStep())


def probe(engine: Engine, name: str, now: Instant) -> EngineStep:
    """Switch one output for a moment. A pulse has its full length, and no other claim is touched."""
    require_name(name, list(engine.claim_table.outputs), "output that rules can switch")
    require_idle(engine, message("operation.probe"), now, [name])
    if engine.claim_table.outputs[name].wanted.on:
        raise UserError(message("operation.already-on", name=name))
    engine.probe = event = _begin_local_event(engine, Status.TEST, "probe", now)
    output = engine.site.outputs[name]
    until_s = now.mono_s + PROBE_S + (output.feedback.within_s if output.feedback else 0)
    if output.timing.pulse_s:
        event.claims[name] = Claim("", now.mono_s, give_up_s=until_s)
    else:
        event.claims[name] = Claim("", now.mono_s, ends_s=until_s)
    engine.claim_table.touch(name).resume(event, event.claims[name])
    return engine.settle(now, EngineStep())


def inhibit(engine: Engine, names: Sequence[str], seconds: float, user: str, now: Instant) -> EngineStep:
    """Hold outputs or speakers back for maintenance. A drill that may move one of them is stopped."""
    _require_inhibitable(engine, names)
    if not names:
        raise UserError(message("maintenance.no-names"))
    if not 0 < seconds <= MAX_MAINTENANCE_S:
        raise UserError(message("maintenance.bad-time"))
    if engine.alerts.alerting(now.mono_s):
        raise RefusedError(message("operation.maintenance"), "alert")
    # Nothing may cut short a probe or a drill's make, and neither lasts long.
    if engine.probing or any(map(engine.claim_table.is_making, names)):
        raise RefusedError(message("operation.maintenance"), "drill")
    step = EngineStep()
    engine.maintenance.start(dict.fromkeys(names), seconds, user, now, step)
    if engine.maintenance.holding(engine.drill_runner.allowed_now()):
        engine.drill_runner.abort("maintenance", now, step)
    return engine.settle(now, step)


def end_inhibit(engine: Engine, names: Sequence[str], now: Instant) -> EngineStep:
    """With no names, all maintenance ends. An alert is no obstacle, as this can only add protection."""
    _require_inhibitable(engine, names)
    step = EngineStep()
    ending = [each for each in engine.maintenance.held if each.name in names or not names]
    engine.maintenance.end(ending, "stopped", now, step)
    return engine.settle(now, step)


def _require_inhibitable(engine: Engine, names: Sequence[str]) -> None:
    site = engine.site
    known = inhibitable(site)
    for name in [name for name in names if name not in known]:
        if name in site.outputs:
            raise UserError(message("maintenance.follows", name=name))
        if name in site.announcements:
            speakers = ", ".join(site.announcements[name].speaker)
            raise UserError(message("maintenance.announcement", name=name, speakers=speakers))
        fix = suggest(name, known) if known else message("maintenance.site-has-none")
        raise UserError(message("maintenance.unknown-name", name=name, fix=fix))


def _begin_local_event(engine: Engine, status: Status, prefix: str, now: Instant) -> Event:
    engine.memory.forget_old(now.mono_s)
    return engine.memory.begin(status, local_event_id(prefix, now), now.mono_s, local=True)


def _use(
    engine: Engine, event: Event, report: Report, assessment: Assessment, now: Instant, step: EngineStep
) -> None:
    line = ReportLine(now.wall_s, report, forecast=assessment.forecast)
    step.lines.append(line)
    event.seen_reports.record(report, True, engine.site.site.area.code)
    engine.use(event, report, assessment, now, line, step)
