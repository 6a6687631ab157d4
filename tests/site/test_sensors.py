"""The `sensors` section, and what it asks of the systemd unit."""

from pathlib import Path

import pytest

from controller.site.findings import FileMistakesError
from controller.site.loading.loader import parse_site
from controller.systemd.unit import unit_text
from tests.support.sites import site_text

SHAKE = {"type": "raspberry-shake", "from": "192.0.2.30"}
XSACC = {"type": "xsacc", "port": "/dev/ttyACM0"}
LINE = {"relays": {"type": "modbus-rtu", "port": "/dev/ttyACM0"}}


def load(*sensors, **sections):
    entries = {f"s{n}": each for n, each in enumerate(sensors)}
    rules = {"stop": {"when": {"measured": 4}, "then": "lift"}}
    return parse_site(site_text({"lift": {}}, rules, sensors=entries, **sections))


@pytest.mark.parametrize(
    ("sensors", "sections", "words"),
    [
        ([{"type": "raspberry-shake"}], {}, "'from'"),
        *(
            ([SHAKE | {"from": each}], {}, "not the IP address of one sensor")
            for each in ("rs.local", "0.0.0.0", "192.0.2.0/24", "224.0.0.1")
        ),
        ([SHAKE | {"from": "2001:db8::1"}], {}, "IPv6"),
        ([SHAKE | {"scale": 0}], {}, "1000"),
        ([XSACC | {"port": "COM3"}], {}, "COM3"),
        ([SHAKE, SHAKE | {"host": "192.0.2.5", "from": "192.0.2.31"}], {}, "'s0' listens here too"),
        ([SHAKE | {"port": 47808}], {"bacnet": {"address": "192.0.2.5/24", "device_id": 1}}, "BACnet uses"),
        ([XSACC, XSACC | {"port": "/dev/../dev/ttyACM0"}], {}, "'s0' uses this serial port"),
        ([XSACC], {"devices": LINE}, "'relays' uses this serial port"),
        ([SHAKE], {"site": {"agree": 3}}, "agree"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(sensors, sections, words):
    with pytest.raises(FileMistakesError, match=words):
        load(*sensors, **sections)


@pytest.mark.parametrize(
    ("sensors", "codes"),
    [
        ([SHAKE, XSACC], []),
        ([SHAKE | {"host": "127.0.0.1"}], ["unreachable-server"]),
        ([SHAKE, SHAKE | {"port": 8889, "from": "::ffff:192.0.2.30"}], ["same-sensor"]),
        ([XSACC, XSACC | {"port": "/dev/ttyACM1"}], ["serial-names-swap"]),
    ],
)
def test_a_site_with_only_sensors_is_warned_of_its_slips_and_not_of_the_missing_feed(sensors, codes):
    assert [each.code for each in load(*sensors).advice if each.code] == codes


def test_the_unit_leaves_a_sensor_its_port():
    def unit(sensor):
        site = load(sensor, site={"state_dir": "/var/lib/eew"}).site
        return unit_text(site, Path("/etc/site.yaml"), ["/opt/eewctl"], [], json_logs=False)

    assert "CAP_NET_BIND_SERVICE" not in unit(SHAKE)
    assert "AmbientCapabilities=CAP_NET_BIND_SERVICE" in unit(SHAKE | {"port": 888})
    assert "SupplementaryGroups=dialout" in unit(XSACC)
    assert "PrivateTmp=yes" in unit(XSACC)
    assert "PrivateTmp=no" in unit(XSACC | {"port": "/tmp/bridged-sensor"})
