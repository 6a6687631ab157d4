import asyncio
import json
import os
import re
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from select import select
from string import Template

from controller.site.loading.loader import load_site
from controller.site.model import Site
from controller.site.sections.devices import DEVICE_TYPES
from controller.site.sections.feeds import FEED_TYPES
from controller.site.sections.sensors import SENSOR_TYPES
from tests.simulator.rig import SMALL_SITE
from tests.support.languages import english_in
from tests.support.sites import eewctl
from tests.support.waiting import free_port

EVERY_ADDRESS = Template("""
site: {name: Installed, area: 621, latitude: 33.84, longitude: 132.77, forecast: larger, arv400: 1.5,
       state_dir: real/state, stations: real/stations.csv}
feeds:
  dmdata: {type: dmdata, url: "http://127.0.0.1:$tcp/v2", api_key_file: real/key, ca_file: real/ca.pem}
  socket: {type: websocket, url: "ws://127.0.0.1:$tcp/", token_env: NO_SUCH_TOKEN,
           proxy: "http://127.0.0.1:$tcp"}
  wolfx: {type: wolfx, url: "ws://127.0.0.1:$tcp/wolfx"}
  p2p: {type: p2pquake, url: "ws://127.0.0.1:$tcp/p2p"}
  posted: {type: http, host: 127.0.0.1, port: $feed_port, token_file: real/token}
  relayed: {type: mqtt, url: "mqtt://127.0.0.1:$tcp", username: annex, relay: head}
devices:
  relays: {type: modbus-tcp, host: 127.0.0.1, port: $tcp}
  converter: {type: modbus-rtu-over-tcp, host: 127.0.0.1, port: $converter}
  serial: {type: modbus-rtu, port: $pty}
  doors: {type: bacnet, address: "127.0.0.1:$udp"}
  routed: {type: bacnet, address: "5:12", router: "127.0.0.1:$udp"}
  other: {type: modbus-tcp, host: 127.0.0.1, port: $tcp, unit: 2}
outputs:
  a: {device: relays, coil: 0, hold: 1s}
  b: {device: converter, coil: 0, hold: 1s}
  c: {device: serial, coil: 0, hold: 1s}
  d: {device: doors, object: BO 1, priority: 2, hold: 1s}
  e: {device: routed, object: BO 1, priority: 2, hold: 1s}
sensors:
  pit: {type: raspberry-shake, host: 127.0.0.1, port: $sensor_port, from: 127.0.0.1}
  vault: {type: xsacc, port: $real/accelerometer}
speakers: {hall: {device: USB Audio}}
announcements: {public: {speaker: hall, hold: 1s, chime: real/chime.wav, languages: [ja, en],
                         phrases: {en: {plain: {file: real/own.wav}}}}}
rules: {all: {when: {intensity: 4}, then: [a, b, c, d, e, public]}}
drills: {short: {intensity: 5+, lead_time: 0s, allow: [a, b, c, d, e]}}
notices: {hook: {url_env: HOOK_URL}}
self_test: {at: "daily 09:00"}
journal: {keep: 30d}
twin: {device: other}
fleet: {brokers: "mqtt://127.0.0.1:$tcp", username: annex, password_file: real/password}
bacnet: {address: "127.0.0.1/32:$bacnet_port", device_id: 3001, bbmd: "127.0.0.1:$udp"}
modbus_server: {host: 127.0.0.1, port: $modbus_port}
console: {port: $console_port, cert_file: real/cert.pem, metrics_token_file: real/metrics}
""")
# Python tells an audit hook of every file that is opened and every address that is bound.
AUDITED = """
import sys
def note(event, arguments):
    if event in ("open", "os.mkdir", "sqlite3.connect", "socket.bind"):
        print(event, arguments[event == "socket.bind"], file=sys.stderr)
sys.addaudithook(note)
from controller.cli.main import main
main()
"""


async def test_nothing_that_the_file_names_is_opened(tmp_path):
    with ExitStack() as stack:
        tcp, converter = (stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(2))
        udp = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        udp.bind(("127.0.0.1", 0))
        serial, pty = os.openpty()
        stack.callback(os.close, serial)
        stack.callback(os.close, pty)
        listeners = {"tcp": tcp, "converter": converter, "udp": udp}
        ports = {f"{name}_port": free_port() for name in ("feed", "bacnet", "modbus", "console", "sensor")}
        heard_on = {name: each.getsockname()[1] for name, each in listeners.items()}
        file = tmp_path / "site.yaml"
        file.write_text(
            EVERY_ADDRESS.substitute(ports | heard_on, pty=os.ttyname(pty), real=tmp_path / "real"),
            encoding="utf-8",
        )
        site = load_site(file).site
        assert {each.type for each in site.feeds.values()} == FEED_TYPES.keys()
        assert {each.type for each in site.devices.values()} == DEVICE_TYPES.keys()
        assert {each.type for each in site.sensors.values()} == SENSOR_TYPES.keys()
        assert {name for name in Site.model_fields if not getattr(site, name)} == {
            "inputs",
            "accepted_warnings",
        }
        site.site.state_dir.mkdir(parents=True)

        simulation = await asyncio.create_subprocess_exec(
            *(sys.executable, "-c", AUDITED, "simulate", file),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            stderr=stack.enter_context((tmp_path / "audit").open("w")),
            env=os.environ | {"HOOK_URL": f"json://127.0.0.1:{heard_on['tcp']}/", "LC_ALL": "C.UTF-8"},
        )

        async def type_and_see(line, *patterns):
            simulation.stdin.write(line.encode() + b"\n")
            printed = ""
            async with asyncio.timeout(60):
                while not all(re.search(each, printed) for each in patterns):
                    printed += (more := await simulation.stdout.readline()).decode()
                    assert more, printed + (tmp_path / "audit").read_text()[-2000:]

        switched = [f"{name} is {state}" for name in "abcde" for state in ("ON", "off")]
        try:
            await type_and_see("", "SIMULATION of Installed", "Ready", "Type a command")
            await type_and_see("drill short", *switched, "drill.*ended")
            await type_and_see("quake 6- 0s", *switched, r"hall +would say: .*\[own.wav\]")
            await type_and_see("fail serial", "fault.*serial")
            await type_and_see("show", "serial +has failed")
            await type_and_see("restore serial", "serial.*cleared")
            await type_and_see("quit", "simulation has ended")
            assert await simulation.wait() == 0
        finally:
            if simulation.returncode is None:
                simulation.kill()
                await simulation.wait()

        assert select([*listeners.values(), serial], [], [], 0)[0] == []
        audit = (tmp_path / "audit").read_text()
        assert "Traceback" not in audit
        assert f"open {file}" in audit
        assert str(tmp_path / "real") not in audit and not re.search(rf"{os.ttyname(pty)}\b", audit)
        bound = re.findall(r"socket.bind \('(.*)', (\d+)\)", audit)
        assert {host for host, _ in bound} == {"127.0.0.1"}
        assert {int(port) for _, port in bound}.isdisjoint(ports.values())
        assert list(site.site.state_dir.iterdir()) == []
        (temporary,) = set(re.findall(r"os.mkdir (\S+/eew-simulation-\w+)", audit))
        assert not os.path.exists(temporary)  # noqa: PTH110


def test_one_quake_or_one_drill_and_the_exit_status(tmp_path):
    file = tmp_path / "site.yaml"
    file.write_text(SMALL_SITE.replace("hold: 60s", "latch: true").replace("[ja, en]", "[ja], hold: 1s"))
    page = tmp_path / "report.html"
    with socket.create_server(("127.0.0.1", 0)) as taken, ThreadPoolExecutor() as pool:
        calls = [
            ("--once", "--intensity", "5弱", "--lead-time", "1s", "--json"),
            ("--drill", "short", "--report", page),
            ("--drill", "weak"),
            ("--drill", "shot"),
            ("--once", "--port", taken.getsockname()[1]),
        ]
        once, passed, failed, unknown, no_port = pool.map(lambda call: eewctl("simulate", file, *call), calls)
    assert [each.returncode for each in (once, passed, failed, unknown, no_port)] == [0, 0, 1, 2, 2]
    records = [json.loads(line) for line in once.stdout.splitlines()]
    assert all(each["simulation"] for each in records)
    assert [each["intensity"] for each in records if each["type"] == "report"] == ["5-"]
    outputs = sorted((each["name"], each["state"]) for each in records if each["type"] == "output")
    assert outputs == [("lamp", "off"), ("lamp", "on"), ("lift", "on")]
    assert "until a reset: lift" in once.stderr
    assert "SIMULATION" in passed.stdout and "passed" in passed.stdout and "FAILED" in failed.stdout
    assert "SIMULATION: this ran on stand-ins" in page.read_text() and "模擬機器での結果" in page.read_text()
    assert "short" in unknown.stderr
    assert "in use" in no_port.stderr
    assert sorted(each.name for each in tmp_path.iterdir()) == ["report.html", "site.yaml"]


def test_a_later_step_is_waited_for_and_only_the_terminal_is_japanese(tmp_path):
    file = tmp_path / "site.yaml"
    steps = "then: [lamp]}, later: {when: {intensity: 4}, after: 6s, then: [lift]}"
    file.write_text(
        SMALL_SITE.replace("hold: 60s", "latch: true").replace("then: [lift, lamp, public]}", steps)
    )
    quake = ("--once", "--lead-time", "0s")
    calls = [(*quake, "--json"), quake, ("--drill", "short")]
    with ThreadPoolExecutor() as pool:
        results = list(pool.map(lambda call: eewctl("simulate", file, *call, "--lang", "ja"), calls))
    as_json, in_words, drill = results
    assert [each.returncode for each in results] == [0, 0, 0]
    records = [json.loads(line) for line in as_json.stdout.splitlines()]
    outputs = [(each["name"], each["state"]) for each in records if each["type"] == "output"]
    assert outputs == [("lamp", "on"), ("lamp", "off"), ("lift", "on")]
    assert json.dumps([each | {"epicentre": ""} for each in records], ensure_ascii=False).isascii()
    assert "復旧するまで動作したままです: lift" in as_json.stderr
    assert "制御装置" in in_words.stdout and "lift が動作" in in_words.stdout
    assert "動作指令" in drill.stdout and "合格" in drill.stdout
    assert english_in(as_json.stderr + in_words.stdout + drill.stdout) == []
