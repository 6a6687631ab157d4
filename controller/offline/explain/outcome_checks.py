"""Warnings that no single entry shows, but only what the whole site does in a quake or a drill."""

from collections.abc import Collection, Iterator

from controller.i18n.catalogue import message
from controller.offline.explain.delivery import EVERYTHING
from controller.offline.explain.entries import EntryTrials
from controller.offline.explain.equipment_checks import MAX_DELAY_S
from controller.offline.explain.quakes import QUAKES, ContactQuake, Quake
from controller.offline.explain.rule_checks import in_words, quoted
from controller.offline.explain.trial import WINDOW_FIELDS, Occasion, Setting, play, state_inputs, states
from controller.offline.explain.wording import describe_duration, describe_quake
from controller.offline.virtual_run import VirtualRun
from controller.rules import operations
from controller.site.findings import Finding, warning
from controller.site.model import Site
from controller.site.sections.timing import Kind

MAX_ELEVATOR_DELAY_S = 20
"""No quake of the set that reaches intensity 5- gives this much lead time."""
_SEVERE = next(quake for quake in QUAKES if quake.key == "severe-near")
# Not a valve: a site may well keep its gas on at intensity 6-, as relighting is costly.
_CAN_TRAP_PEOPLE = (Kind.ELEVATOR, Kind.DOOR)


def check_outcomes(trials: EntryTrials, faulty_rules: Collection[str | int]) -> Iterator[Finding]:
    """What a faulty rule names has its warning already, and gets no second one."""
    site = trials.site
    explained = {target for name, rule in site.rules.items() if name in faulty_rules for target in rule.then}
    named = {target for rule in site.rules.values() for target in rule.then} - explained
    for name in site.outputs:
        if name in named:
            yield from _check_severe_quake(trials, name)
            yield from _check_elevator_delay(site, name)
    for name in site.announcements:
        if name in named:
            yield from _check_heard(trials, name)
    yield from _check_drills(site, named)
    if not faulty_rules:
        yield from _check_quake_inputs(site)


def _check_severe_quake(trials: EntryTrials, name: str) -> Iterator[Finding]:
    if trials.site.outputs[name].kind not in _CAN_TRAP_PEOPLE or trials.moves(name, _SEVERE):
        return
    # An output that no real quake moves is for drills, or has a warning of its rule.
    if any(trials.moves(name, each) for each in QUAKES):
        words = message("check.outcome.misses-severe", output=name, quake=in_words(describe_quake(_SEVERE)))
        yield warning(("outputs", name), words, code="misses-severe")


def _check_elevator_delay(site: Site, name: str) -> Iterator[Finding]:
    delay_s, rule = min((each.after_s, key) for key, each in site.rules.items() if name in each.then)
    if site.outputs[name].kind is Kind.ELEVATOR and MAX_ELEVATOR_DELAY_S < delay_s <= MAX_DELAY_S:
        after = in_words(describe_duration(delay_s))
        words = message("check.effect.acts-after-shaking", output=name, after=after)
        yield warning(("rules", rule, "after"), words, code="acts-after-shaking")


def _check_heard(trials: EntryTrials, name: str) -> Iterator[Finding]:
    site = trials.site
    order = list(site.announcements)
    speakers = set(site.announcements[name].speaker)
    later = order[order.index(name) + 1 :]
    rivals = [each for each in later if speakers.intersection(site.announcements[each].speaker)]
    if not rivals:
        return
    quakes = [quake for quake in QUAKES if trials.moves(name, quake)]
    tried: list[Quake | ContactQuake] = [*quakes, *_contact_quakes(site)]
    contest = _with_sure_rivals(site, name, rivals)
    if quakes and not any(name in _moved(contest, quake) for quake in tried):
        words = message("check.outcome.never-heard", rivals=quoted(rivals))
        yield warning(("announcements", name), words, code="never-heard")


def _with_sure_rivals(site: Site, name: str, rivals: list[str]) -> Site:
    """Another rule's entry that has a window or an input may leave the speaker free, so it is left out."""
    rules = {}
    for key, rule in site.rules.items():
        sure = tuple(when for when in rule.when if not states(when, *WINDOW_FIELDS, "input"))
        if name in rule.then:
            rules[key] = rule
        elif sure and not set(rivals).isdisjoint(rule.then):
            rules[key] = rule.model_copy(update={"when": sure})
    return site.model_copy(update={"rules": rules})


def _check_quake_inputs(site: Site) -> Iterator[Finding]:
    for quake in _contact_quakes(site):
        if site.rules and not _moved(site, quake):
            words = message("check.outcome.input-moves-nothing", intensity=quake.intensity.label)
            yield warning(("inputs", quake.input, "intensity"), words, code="input-moves-nothing")


def _check_drills(site: Site, named: set[str]) -> Iterator[Finding]:
    for name, drill in site.drills.items():
        if drill.listen:
            continue
        run = VirtualRun(site, Setting(Occasion.DAY).start_s, stations=())
        # Nobody knows when the drill will be run, so every window and every input counts.
        run.engine.surroundings.clock_is_vouched_for = lambda: False
        run.engine.surroundings.input_is_readable = lambda _: False
        run.apply(operations.start_drill(run.engine, name, "check", run.now))
        run.finish()
        moved = {record["name"] for record in run.switchings()}
        if untested := [each for each in drill.allow if each in named and each not in moved]:
            whens = (when for rule in site.rules.values() if untested[0] in rule.then for when in rule.when)
            if all(when.measured is not None for when in whens):
                words = message("check.outcome.drill-skips-measured", targets=quoted(untested))
            else:
                words = message("check.outcome.drill-skips", targets=quoted(untested))
            yield warning(("drills", name, "allow"), words, code="drill-skips")


def _contact_quakes(site: Site) -> list[ContactQuake]:
    inputs = site.inputs.items()
    return [ContactQuake(name, each.intensity) for name, each in inputs if each.intensity is not None]


def _moved(site: Site, quake: Quake | ContactQuake) -> Collection[str]:
    return play(site, quake, Setting(Occasion.IN_WINDOW, state_inputs(site)), EVERYTHING).spans
