"""Each output of a live event gets its outcome from its device's answers, and from nothing else."""

import pytest

from controller.common.fault_codes import FaultCode, Part
from controller.control.outcomes.tracker import OutcomeTracker
from controller.feeds.hub import Delivery
from controller.rules import operations
from controller.telegrams.model import Telegram
from tests.control.rig import Installation, site_of
from tests.support.sites import make_site, report

RELAYS = "127.0.0.1:502"
LIFT = {"kind": "elevator", "coil": 0, "hold": "10s"}
GAS = {"kind": "valve", "coil": 0}
MAKE = {"kind": "emergency-pa", "coil": 0}
COIL = (RELAYS, "coil", 0, None)
CONTACT = (RELAYS, "discrete input", 0, None)


class Building(Installation):
    def __init__(self, site):
        self.records = []
        super().__init__(site)

    def start(self, *arguments, **options):
        super().start(*arguments, **options)
        for name in self.control.engine.site.speakers:
            self.health.link(Part.SPEAKER, name).ok()

    def record(self, entries, state):
        super().record(entries, state)
        self.records += [entry.record for entry in entries]

    def outcomes(self, *keys, **having):
        lines = (each for each in self.records if each["type"] == "outcome")
        chosen = (each for each in lines if having.items() <= each.items())
        return [tuple(map(each.get, keys)) if keys else each["result"] for each in chosen]

    def do(self, operation, *arguments):
        self.control.apply(operation(self.control.engine, *arguments, self.control.now()))
        self.run(1)

    def cancel(self, event):
        cancel = report(self.now_s, 9, event=event, cancel=True)
        self.control.deliver(Delivery("main", True, Telegram(b"", cancel)))

    def shown(self, *keys):
        return [tuple(map(each.get, keys)) for each in self.control.account.quakes.shown()]

    def assert_returns_to_normal(self):
        """It adds no outcome, and leaves no trial open."""
        self.stuck.clear()
        self.away.clear()
        self.run(90)
        before = self.outcomes()
        self.reset()
        self.start()
        self.run(5)
        assert (self.points.get(COIL, 0), self.faults(), self.outcomes()) == (0, {}, before)
        assert not self.control.account.outcomes._open


def with_one(output, **inputs):
    return Building(site_of({"it": output}, inputs))


@pytest.mark.parametrize(
    "output", [LIFT, GAS, MAKE, {"coil": 0, "pulse": "1s"}, {"register": 0, "value": "countdown"}]
)
def test_a_sound_output_is_done_once_with_its_time(output):
    building = with_one(output)
    building.quake(40, lead=5)
    building.assert_returns_to_normal()
    [(result, proof, took_s, event)] = building.outcomes("result", "proof", "took_s", "event")
    assert (result, proof, event) == ("done", "read back", "1")
    assert 0 < took_s < 1


@pytest.mark.parametrize(
    "output", [LIFT, MAKE, {"coil": 0, "pulse": "1s"}, {"register": 0, "value": "countdown"}]
)
def test_a_stuck_relay_that_acknowledges_has_never_moved(output):
    building = with_one(output)
    building.stuck.add(0)
    building.quake(60, lead=5)
    building.assert_returns_to_normal()
    assert building.outcomes("result", "code") == [("failed", "mismatched")]


@pytest.mark.parametrize(
    ("output", "away_s", "results"),
    [
        (LIFT, 2, ["done"]),
        (LIFT, 6, ["failed", "late"]),
        (LIFT, 15, ["failed"]),
        (GAS, 300, ["failed", "late"]),
    ],
)
def test_a_device_that_was_away_is_judged_by_when_it_came_back(output, away_s, results):
    building = with_one(output)
    building.away.add(RELAYS)
    building.quake(away_s)
    building.assert_returns_to_normal()
    assert building.outcomes() == results
    for code, took_s in building.outcomes("code", "took_s", result="late"):
        assert (code, took_s) == ("timed-out", pytest.approx(away_s, abs=1))


@pytest.mark.parametrize(
    ("within", "after_s", "results"),
    [("8s", 6, ["done"]), ("1s", 2, ["late"]), ("4s", 7, ["failed", "late"])],
)
def test_feedback_has_its_own_limit(within, after_s, results):
    building = with_one(LIFT | {"feedback": {"discrete_input": 0, "within": within}})
    building.quake(after_s)
    building.points[CONTACT] = 1
    building.run(11 - after_s)
    building.points[CONTACT] = 0
    building.assert_returns_to_normal()
    assert (building.outcomes(), building.outcomes("proof")[-1]) == (results, ("confirmed",))


@pytest.mark.parametrize(("trouble", "result"), [(None, "done"), ("away", "failed"), ("off", "failed")])
def test_a_latch_that_stands_counts_for_the_next_quake_only_while_its_device_shows_it(trouble, result):
    building = with_one(GAS)
    building.quake()
    building.reload(site_of({"it": GAS, "lamp": {"coil": 4}}))
    if trouble == "away":
        building.away.add(RELAYS)
    elif trouble == "off":
        building.points[COIL] = 0
        building.stuck.add(0)
    building.quake(30)
    assert building.outcomes("event", "result", name="it") == [("1", "done"), ("2", result)]
    building.assert_returns_to_normal()


def test_quakes_share_a_make_and_one_that_waits_for_the_next_is_late():
    building = with_one(MAKE)
    building.quake(0)
    building.quake(3)
    building.quake(6)
    assert building.outcomes("event", "result") == [("1", "done"), ("2", "done")]
    building.assert_returns_to_normal()
    assert building.coil(0) == [1, 0, 1, 0]
    assert building.outcomes("result", "code", event="3") == [("late", "earlier-make")]


def test_a_waiting_make_is_not_proven_by_the_one_before_it():
    building = with_one(MAKE)
    building.quake(3)
    building.quake(1)
    building.quake(1)
    building.cancel("3")
    building.stuck.add(0)
    building.points[COIL] = 0
    building.run(60)
    building.assert_returns_to_normal()
    assert building.outcomes(event="2") == ["failed"]
    assert "done" not in building.outcomes(event="3")


def test_a_make_that_a_cancel_withdrew_is_no_failure():
    building = with_one(MAKE)
    building.quake(3)
    building.quake(4)
    building.cancel("2")
    building.assert_returns_to_normal()
    assert building.outcomes("result", "code", event="2") == [("inhibited", "cancelled")]


def test_a_claim_that_is_cancelled_before_any_proof_is_not_confirmed():
    building = with_one(LIFT)
    building.quake(0)
    building.cancel("1")
    building.assert_returns_to_normal()
    assert building.outcomes("result", "code") == [("failed", "unconfirmed")]


@pytest.mark.parametrize(
    ("off_s", "results"), [(0, ["done"]), (3, ["done", "failed", "late"]), (20, ["done", "failed"])]
)
def test_a_relay_that_drops_out_has_failed_unless_it_is_brought_back_at_once(off_s, results):
    building = with_one(LIFT)
    building.quake(2)
    building.points[COIL] = 0
    building.stuck.add(0)
    building.run(off_s)
    building.assert_returns_to_normal()
    assert building.outcomes() == results
    assert set(building.outcomes("code")[1:]) <= {("dropped-out",)}


@pytest.mark.parametrize("trouble", ["away", "stuck"])
def test_a_release_that_failed_shows_until_it_is_seen_even_after_a_restart(trouble):
    building = with_one(LIFT)
    building.quake(3)
    getattr(building, trouble).add(RELAYS if trouble == "away" else 0)
    building.run(20)
    assert building.outcomes("result", "release") == [("done", None), ("done", "failed")]
    building.start(after_s=4000)
    building.assert_returns_to_normal()
    assert building.outcomes("release") == [(None,), ("failed",), ("done",)]


@pytest.mark.parametrize(("away_s", "result"), [(0, "done"), (3600, "late")])
def test_a_step_is_timed_from_when_it_was_due(away_s, result):
    building = Building(
        make_site({"it": GAS}, {"r": {"when": {"intensity": 4}, "then": "it", "after": "20s"}})
    )
    building.quake(19)
    assert building.outcomes() == []
    building.start(after_s=away_s)
    building.assert_returns_to_normal()
    assert building.outcomes() == [result]


@pytest.mark.parametrize("cause", ["fire-alarm", "maintenance"])
@pytest.mark.parametrize(("held_s", "then"), [(6, ["late"]), (20, [])])
def test_what_is_held_back_is_inhibited_and_late_if_it_is_delivered(cause, held_s, then):
    building = with_one(LIFT | {"on_fire": "release"}, fire={"discrete_input": 0, "action": "fire-alarm"})
    if cause == "maintenance":
        building.do(operations.inhibit, ["it"], 1 + held_s, "tanaka")
    else:
        building.points[CONTACT] = 1
        building.run(1)
    building.quake(held_s)
    building.points[CONTACT] = 0
    building.assert_returns_to_normal()
    assert building.outcomes("result", "code") == [(each, cause) for each in ["inhibited", *then]]


@pytest.mark.parametrize(
    ("crash_s", "away_s", "results"),
    [(0, 1, ["done"]), (0, 6, ["late"]), (0, 60, ["failed"]), (2, 4, ["done"])],
)
def test_a_crash_in_mid_quake_neither_loses_nor_doubles_an_outcome(crash_s, away_s, results):
    building = with_one(LIFT)
    building.quake(crash_s)
    building.start(after_s=away_s)
    building.assert_returns_to_normal()
    assert building.outcomes() == results
    assert [each["result"] for each in building.shown("outcomes")[0][0]] == results


def test_a_renamed_output_keeps_one_outcome_under_the_name_that_the_quake_knew():
    building = with_one(GAS)
    building.away.add(RELAYS)
    building.quake(30)
    building.reload(site_of({"renamed": GAS}))
    building.assert_returns_to_normal()
    assert building.outcomes("name", "result") == [("it", "failed"), ("it", "late")]


def test_an_output_that_takes_over_a_name_does_not_replace_its_failure():
    building = with_one(GAS)
    building.stuck.add(0)
    building.quake(30)
    building.reload(site_of({"renamed": GAS, "it": {"coil": 4}}))
    building.quake(30, serial=2)
    assert building.outcomes("name", "result") == [("it", "failed"), ("it (2)", "done")]
    building.assert_returns_to_normal()


def test_an_output_that_comes_back_after_two_edits_does_not_replace_its_failure():
    building = with_one(LIFT)
    building.stuck.add(0)
    building.quake(30)
    building.reload(site_of({"lamp": {"coil": 4}}))
    building.start(site_of({"it": {"coil": 5}}))
    building.quake(30, serial=2)
    assert building.outcomes("name", "result") == [("it", "failed"), ("it (2)", "done")]
    building.assert_returns_to_normal()


def test_what_moves_after_a_reboot_that_cannot_be_timed_is_late_by_an_unknown_time():
    building = with_one(GAS)
    building.away.add(RELAYS)
    building.quake(0.5)
    building.away.clear()
    building.wall_error_s = -600
    building.start(after_s=6, reboot=True)
    building.run(5)
    assert building.outcomes("result", "took_s") == [("late", None)]
    building.assert_returns_to_normal()


def test_an_output_that_is_removed_before_its_proof_still_gets_an_outcome():
    building = with_one(LIFT)
    building.quake(0)
    building.start(site_of({"lamp": {"coil": 4}}))
    building.assert_returns_to_normal()
    assert building.outcomes("name", "result") == [("it", "failed")]


def test_an_adopted_latch_and_a_probe_are_no_quake():
    building = with_one(GAS)
    building.do(operations.probe, "it")
    building.run(10)
    building.points[COIL] = 1
    building.start()
    assert building.control.snapshot().latched == ["it"]
    building.assert_returns_to_normal()
    assert (building.outcomes(), building.shown()) == ([], [])


def test_trials_are_forgotten_with_their_event():
    building = with_one(LIFT)
    building.quake(30)
    building.start(after_s=4000)
    building.quake(30)
    assert [key for key in building.disk if key.startswith("outcomes/")] == ["outcomes/2"]


def test_an_error_in_the_tracker_loses_no_latch(monkeypatch):
    building = with_one(GAS)
    monkeypatch.setattr(OutcomeTracker, "review", lambda *arguments, **options: 1 / 0)
    building.quake(5)
    building.points[COIL] = 0
    building.start()
    assert building.points[COIL] == 1


def with_speakers(device="USB", **speaker):
    speakers = {"hall": {"device": device, "amplifier": "amp"} | speaker}
    rules = {"r": {"when": {"intensity": 4}, "then": "public"}}
    announcements = {"public": {"speaker": "hall"}}
    site = make_site({"amp": {"kind": "amplifier"}}, rules, speakers=speakers, announcements=announcements)
    return Building(site)


@pytest.mark.parametrize(
    ("code", "from_s", "to_s", "expected"),
    [
        (FaultCode.SOUND_FILE, 0, 30, [("done", None)]),
        (FaultCode.MISSING, 0, 30, [("failed", "missing")]),
        (FaultCode.FAILED, 0, 30, [("failed", "failed")]),
        (FaultCode.MISSING, 0, 8, [("failed", "missing"), ("late", "missing")]),
        (FaultCode.LOST, 2, 30, [("failed", "lost")]),
        (FaultCode.LOST, 8, 30, [("done", None), ("failed", "dropped-out")]),
        (FaultCode.LOST, 25, 30, [("done", None)]),
    ],
)
def test_an_announcement_is_done_only_if_its_speaker_played(code, from_s, to_s, expected):
    building = with_speakers()
    speaker = building.health.link(Part.SPEAKER, "hall")
    building.quake(from_s)
    speaker.fail(code, "it is broken")
    building.run(0)
    building.run(to_s - from_s)
    speaker.ok()
    building.run(0)
    building.assert_returns_to_normal()
    assert building.outcomes("result", "code", name="public") == expected


def test_an_announcement_whose_amplifier_stayed_off_has_failed():
    building = with_speakers()
    building.stuck.add(0)
    building.quake()
    building.assert_returns_to_normal()
    assert sorted(building.outcomes("name", "result")) == [("amp", "failed"), ("public", "failed")]


def test_a_silent_speaker_has_played_nothing():
    building = with_speakers("none")
    building.quake()
    building.assert_returns_to_normal()
    assert building.outcomes("result", "code", name="public") == [("inhibited", "silent-speaker")]


@pytest.mark.parametrize(("lead_s", "expected"), [(30, ("inhibited", "no-turn")), (0, ("done", None))])
def test_an_announcement_that_waits_for_the_speaker_is_done_only_if_it_gets_its_turn(lead_s, expected):
    building = with_speakers(second_quake="first")
    building.quake(10, lead=lead_s)
    building.quake()
    building.assert_returns_to_normal()
    assert building.outcomes("result", "code", name="public") == [("done", None), expected]


@pytest.mark.parametrize("trouble", ["away", "stuck"])
def test_a_latch_whose_release_was_withdrawn_is_on_as_it_should_be(trouble):
    building = with_one(GAS)
    building.quake(3)
    building.control.apply(operations.reset(building.control.engine, building.control.now(), force=True))
    getattr(building, trouble).add(RELAYS if trouble == "away" else 0)
    building.run(12)
    assert [each["state"] for each in building.records if each["type"] == "latch"] == ["withdrawn"]
    building.assert_returns_to_normal()
    assert building.outcomes("result", "release") == [("done", None)]
