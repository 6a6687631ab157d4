"""Some seeds with a sensor hold every invariant, and each invariant fails when its rule is broken."""

import pytest

from controller.rules.claims.channel import Channel
from controller.rules.claims.table import ClaimTable
from controller.rules.delays import DelayTimer
from controller.rules.events import Event
from controller.rules.shaking import matching, state, tracker
from controller.rules.shaking.joining import Joiner
from controller.rules.shaking.notes import MeasuredNotes
from tests.simulation.test_invariants import after
from tools.simulation.sensors.invariants import INVARIANTS
from tools.simulation.sensors.runs import judge, tell


def shaking_joins_no_report(patch):
    patch.setattr("controller.rules.shaking.joining._still_expects", lambda *args: False)


def no_report_joins_shaking(patch):
    patch.setattr("controller.rules.shaking.joining._is_free_for", lambda *args: False)


def shaking_joins_a_report_of_long_ago(patch):
    patch.setattr(state, "LATE_S", 100.0)


def a_restart_forgets_the_shaking(patch):
    patch.setattr(Joiner, "last_shaken", None)


def a_swarm_is_one_event(patch):
    patch.setattr(tracker, "QUIET_S", 60.0)


def the_whole_window_is_always_measured(patch):
    patch.setattr(tracker, "_measured_since", lambda measurement, *_: measurement.over(60))


def a_hold_counts_from_the_first_match(patch):
    real = matching._Entry.is_met_by
    patch.setattr(
        matching._Entry,
        "is_met_by",
        lambda it, new, *rest: not it.has_matched(new.event) and real(it, new, *rest),
    )


def a_cancel_ends_the_shakings_claims(patch):
    patch.setattr(Channel, "cancel_forecast", lambda channel, event, now_s: channel.cancel(event))


def a_cancel_ends_nothing_of_a_shaken_event(patch):
    patch.setattr(Channel, "cancel_forecast", lambda *args: None)


def a_cancel_stops_the_shakings_step(patch):
    patch.setattr(DelayTimer, "stop_forecast", DelayTimer.stop)


def the_cancel_of_a_shaken_event_is_announced(patch):
    after(patch, ClaimTable, "cancel_forecast", lambda table, event, now_s: table.announcer.cancel(event))


def a_rise_within_a_class_is_not_written(patch):
    after(patch, MeasuredNotes, "follow", lambda notes, *_: notes._due_s.clear())


def a_shaken_event_never_ends(patch):
    real = Event.running
    patch.setattr(Event, "running", lambda event, now_s: event.shaking is not None or real(event, now_s))


# Each breakage, with the invariant that catches it and a seed in which it does.
BREAKAGES = {
    shaking_joins_no_report: ("one_make_per_quake", 240),
    no_report_joins_shaking: ("one_make_per_quake", 80),
    shaking_joins_a_report_of_long_ago: ("no_missed_action", 0),
    a_restart_forgets_the_shaking: ("one_make_per_quake", 42),
    a_swarm_is_one_event: ("no_missed_action", 0),
    the_whole_window_is_always_measured: ("no_false_action", 0),
    a_hold_counts_from_the_first_match: ("no_missed_action", 0),
    a_cancel_ends_the_shakings_claims: ("no_missed_action", 180),
    a_cancel_ends_nothing_of_a_shaken_event: ("no_false_action", 180),
    a_cancel_stops_the_shakings_step: ("no_missed_action", 322),
    the_cancel_of_a_shaken_event_is_announced: ("ground_is_not_cancelled", 380),
    a_rise_within_a_class_is_not_written: ("true_measurements", 4),
    a_shaken_event_never_ends: ("returns_to_normal", 0),
}


def test_the_seeds_that_show_the_breakages_hold_every_invariant():
    seeds = sorted({seed for _, seed in BREAKAGES.values()})
    assert [(seed, *breach) for seed in seeds for breach in judge(seed)] == []


def test_a_seed_replays_exactly():
    story = tell(1)
    assert "seen:" in story
    assert tell(1) == story


def test_every_invariant_is_broken_on_purpose():
    assert {name for name, _ in BREAKAGES.values()} == {each.__name__ for each in INVARIANTS}


@pytest.mark.parametrize("breakage", BREAKAGES)
def test_an_invariant_fails_when_its_rule_is_broken(monkeypatch, breakage):
    invariant, seed = BREAKAGES[breakage]
    breakage(monkeypatch)
    assert invariant in {name for name, _ in judge(seed)}
