"""The stand-ins for sensors, read by the real controller through its real links."""

import asyncio
import json
import subprocess
import sys

import pytest

from controller.common.errors import UserError
from controller.jma.intensity import Intensity
from controller.jma.jst import parse_iso
from controller.sensors.ground import invented_shaking
from controller.sensors.playback import play
from controller.simulator.quake import WantedQuake
from controller.simulator.scripts import PATIENCE_S, still_on, until
from controller.simulator.sensors import LINKS
from controller.site.sections.sensors import SENSOR_TYPES
from tests.sensors.records.rig import rows_of, waves, write
from tests.simulator.rig import SMALL_SITE, simulated

ONLY_SENSORS = """
site: {name: Annex, area: 621, agree: 2}
sensors:
  pit: {type: raspberry-shake, host: 192.0.2.5, from: 192.0.2.30}
  vault: {type: xsacc, port: /dev/absent}
devices: {relays: {type: modbus-tcp, host: 192.0.2.10}}
outputs:
  lift: {device: relays, coil: 0, hold: 1s}
  gas: {kind: valve, device: relays, coil: 1}
rules:
  stop: {when: [{intensity: 4}, {measured: 4}], then: lift}
  shut: {when: {measured: 5-}, then: gas}
"""
WITH_A_FEED = ONLY_SENSORS + "feeds: {line: {type: wolfx}}\n"
# `--once` waits for the alert to end, which is 20 s after the shaking.
WITH_A_SHORT_ALERT = """
from controller.cli.main import main
from controller.rules import events
events.AFTER_ARRIVAL_S = 0.0
main()
"""


def test_every_type_of_sensor_has_a_stand_in():
    assert LINKS.keys() == SENSOR_TYPES.keys()


@pytest.mark.parametrize("intensity", list(Intensity)[1:])
def test_the_meter_reads_invented_shaking_as_the_class_that_was_asked_for(intensity):
    gal = invented_shaking(WantedQuake(intensity).shaking_intensity)
    *_, (_, measurement) = play(gal)
    assert Intensity.of_value(measurement.over(60)) is intensity


async def one_sensor_alone_and_then_a_silent_one():
    async with simulated(ONLY_SENSORS) as simulation:
        status = simulation.controller.api.status
        await simulation.type("shake 5+ pit")
        assert await until(lambda: status()["sensors"][0]["intensity"] == "5+", PATIENCE_S)
        assert not simulation.told.outputs
        await simulation.type("fail vault")
        assert await until(lambda: not status()["healthy"], PATIENCE_S)
        await simulation.type("restore sensors.vault")
        assert await until(lambda: status()["healthy"], PATIENCE_S)


async def a_cancelled_quake_never_shakes():
    async with simulated(WITH_A_FEED) as simulation:
        await simulation.type("quake 4 60s measured=6-")
        assert await until(lambda: simulation.told.outputs, PATIENCE_S)
        assert not simulation.ground_is_quiet
        await simulation.type("cancel")
        assert simulation.ground_is_quiet
        assert await until(lambda: not still_on(simulation), PATIENCE_S)


async def once(file, *options):
    command = [sys.executable, "-c", WITH_A_SHORT_ALERT, "simulate", file, "--once", "--json", *options]
    done = await asyncio.to_thread(subprocess.run, command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def last_states(records):
    return {each["name"]: each["state"] for each in records if each["type"] == "output"}


async def test_a_site_with_sensors_is_healthy_and_is_shaken(tmp_path):
    record = write(tmp_path / "fast.csv", rows_of(*waves(3, 200, gal=50)))
    reported, played, *_ = await asyncio.gather(
        once(write(tmp_path / "feed.yaml", WITH_A_FEED), "--intensity", "5-", "--lead-time", "2s"),
        once(write(tmp_path / "only.yaml", ONLY_SENSORS), "--record", record, "--rate", "200"),
        one_sensor_alone_and_then_a_silent_one(),
        a_cancelled_quake_never_shakes(),
    )
    report = next(each for each in reported if each["type"] == "report")
    measured = [each for each in reported if each["type"] == "measured"]
    assert {each["event"] for each in measured} == {report["event"]}
    assert parse_iso(measured[0]["time"]) > parse_iso(report["arrival"]) - 1
    assert (measured[-1]["intensity"], last_states(reported)) == ("5-", {"lift": "off", "gas": "on"})
    assert last_states(played) == {"lift": "off"}
    assert not [each for each in played if each["type"] == "report"]
    assert not [each for each in reported + played if each["type"] == "fault"]


async def test_shaking_is_refused_on_a_site_with_no_sensor():
    async with simulated(SMALL_SITE) as simulation:
        for line in ("shake 5+", "quake 5+ measured=4"):
            with pytest.raises(UserError, match="nothing under sensors"):
                await simulation.type(line)
