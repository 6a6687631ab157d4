"""Each fault that the simulation or the soak found, as the shortest story that shows it."""

import pytest

from controller.clock.corrected import CorrectedClock
from controller.clock.timebase import HostClocks
from controller.common.health import Health
from controller.control.loop import ControlLoop
from tests.support.sites import make_site
from tools.simulation.plans import Plan
from tools.simulation.runs import judge
from tools.simulation.stories import Happening, Telegram
from tools.simulation.virtual_time import Scheduler, VirtualTime
from tools.simulation.world import World

PA = {"kind": "emergency-pa"}
TIMED_BY_MODULE = {"pulse": "10s", "module_pulse": "waveshare"}
DRILL = Happening(1, "drill", ("practice", None))


def site_with(output):
    drills = {"practice": {"allow": "it", "intensity": 7, "real_wording": True}}
    return make_site({"it": output}, {"rule": {"when": {"intensity": 4}, "then": "it"}}, drills=drills)


def switched_at(output, *story):
    """When the device saw the output go on, off, on and so on, to a tenth of a second."""
    return [round(change.at_s, 1) for change in changes_of(site_with(output), story)]


def changes_of(site, story):
    plan = Plan(site)
    return World(plan).play(list(story)).changes[plan.places["it"]]


def quake(at_s, event="A", product="VXSE45", serial=1, cancel=False):
    return Happening(at_s, "telegram", (Telegram(event, product, serial, at_s, True, cancel, 6),))


def arriving(at_s, event, arrival_s):
    return Happening(at_s, "telegram", (Telegram(event, "VXSE45", 1, at_s, True, False, 6, arrival_s),))


def outage(at_s, kind, seconds):
    return Happening(at_s, "outage", ("relays", kind, seconds))


def crash(at_s, seconds):
    return Happening(at_s, "crash", (seconds, False))


@pytest.mark.parametrize("first", [DRILL, quake(1, "B")])
def test_a_quake_gets_a_whole_pulse_from_a_module_that_is_timing_another(first):
    assert switched_at(TIMED_BY_MODULE, first, quake(9)) == [1, 19]


def test_a_module_that_reboots_during_a_pulse_is_switched_on_again():
    on, cut, again, off = switched_at(TIMED_BY_MODULE, quake(1), outage(3, "reboot", 1))
    assert (on, cut, off) == (1, 3, 11)
    assert again < 5


@pytest.mark.parametrize("seconds", [1.7, 3.7])
def test_a_device_that_stalls_and_obeys_late_still_gives_a_whole_make(seconds):
    on, off = switched_at(PA, outage(0.99, "stalled", seconds), quake(1))
    assert 10 <= round(off - on, 1) <= 11


def test_a_make_that_a_stalled_device_begins_after_a_crash_is_whole():
    on, off = switched_at(PA, outage(0.99, "stalled", 8), quake(1), crash(1.003, 1))
    assert 10 <= round(off - on, 1) <= 11


@pytest.mark.parametrize(("crash_s", "topics"), [(5, []), (12, ["quake", "cancel"])])
def test_a_cancel_is_announced_after_a_crash_only_if_the_quake_was_heard(crash_s, topics):
    sound = {"speakers": {"hall": {"device": "none"}}, "announcements": {"voice": {"speaker": "hall"}}}
    site = make_site({}, {"rule": {"when": {"intensity": 4}, "then": "voice"}}, **sound)
    # B takes over at 11 s, which is 10 s after A arrives.
    story = [arriving(1, "A", 1), quake(2, "B"), crash(crash_s, 40), quake(60, "B", cancel=True)]
    evidence = World(Plan(site)).play(story)
    assert [topic for _, topic, event in evidence.speeches if event == 2] == topics


def test_a_make_is_timed_although_every_claim_that_could_have_caused_it_has_ended():
    story = outage(0.99, "mute", 30), quake(1), quake(5, "B"), quake(6, "B", cancel=True), quake(29, "C")
    assert len(switched_at(PA, *story)) == 4


def test_a_claim_that_a_countdown_makes_at_a_restart_survives_the_next():
    site = make_site({"it": {"hold": "99s"}}, {"rule": {"when": {"lead_time": "5s"}, "then": "it"}})
    story = [arriving(1, "A", 10), crash(4, 2), crash(7, 40)]
    changes = changes_of(site, story)
    assert [round(change.at_s) for change in changes] == [6, 109]


def test_the_contact_stays_open_for_a_second_after_a_withdrawn_make_that_was_in_doubt():
    story = outage(0.99, "stalled", 3), quake(1), quake(3, cancel=True), quake(4.8, "B")
    *_, opened, made, _ = switched_at(PA, *story)
    assert round(made - opened, 1) >= 1


def test_a_quake_that_comes_while_an_answer_is_lost_gets_a_make_of_its_own():
    assert len(switched_at(PA, outage(1.001, "mute", 3), quake(1), quake(3, "B"))) == 4


def test_a_quake_after_the_restart_is_not_served_by_a_make_that_lost_its_record():
    assert switched_at(PA, DRILL, crash(1.003, 2), quake(9)) == [1, 13, 14, 24]


def test_a_quake_from_before_the_crash_is_served_by_the_make_that_lost_its_record():
    assert switched_at(PA, quake(1), crash(1.003, 2), quake(1)._replace(at_s=4)) == [1, 13]


def test_a_drills_make_is_whole_when_a_crash_came_before_its_answer():
    assert switched_at(PA, outage(1.001, "mute", 0.3), DRILL, crash(1.2, 2)) == [1, 13.2]


def test_a_make_whose_release_was_not_delivered_is_released_at_the_restart():
    assert switched_at(PA, quake(1), outage(10.9, "deaf", 1.5), crash(11.1, 2)) == [1, 13.1]


def test_the_contact_opens_between_two_makes_although_a_crash_came_between():
    story = quake(1), quake(5, "B"), outage(10.9, "deaf", 1.5), crash(11.1, 2)
    assert switched_at(PA, *story) == [1, 13.1, 14.1, 24.1]


def test_a_trusted_cancel_ends_what_an_advisory_feed_started_afresh():
    afresh = quake(3, product="wolfx", serial=2)
    story = quake(1), quake(2, cancel=True), afresh, quake(4, serial=2, cancel=True)
    assert switched_at({"hold": "60s"}, *story) == [1, 2, 3, 4]


def test_a_controller_at_rest_writes_state_only_when_the_wall_clock_is_set():
    class StoredStates(list):
        def record(self, entries, state):
            self.append(state)

    time, health, states, error_s = VirtualTime(), Health(), StoredStates(), 0
    host = HostClocks(lambda: time.now_s, lambda: time.now_s + 1.9e9 + error_s)
    clock = CorrectedClock(health, host.wall, host.monotonic)
    control = ControlLoop(site_with(PA), {}, health, clock, states, host=host, scheduler=Scheduler(time))
    for error_s in (0, 0, 0, 600, 600):  # noqa: B007
        control.advance()
        time.run()
    assert [list(state) for state in states[1:]] == [[], [], ["timebase"], []]


SEEDS_THAT_SHOWED_A_FAULT = [3533, 5640, 8158, 3621, 28597, 31109, 68249, 76560, 83128, 98970, 101844, 132721]
SEEDS_THAT_SHOWED_A_FAULT += [159819, 16210, 3227, 18783, 21446, 96295, 83607, 82340, 225669, 242879]
SEEDS_THAT_SHOWED_A_FAULT += [246362, 236311, 293867, 336056, 352209, 400721]


@pytest.mark.parametrize("seed", SEEDS_THAT_SHOWED_A_FAULT)
def test_a_seed_that_once_showed_a_fault(seed):
    assert judge(seed) == []
