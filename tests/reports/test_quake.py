"""The quake report, from a real controller's journal, from one that the release wrote, and on paper."""

import json
import re

import lxml.html
import pytest

from controller.journal.history import History
from controller.reports.drill import STYLE, report_html
from controller.reports.quake import NoSuchQuakeError, quake_html, quake_report
from controller.site.loading.loader import parse_site
from tests import test_released_state as released
from tests.console.browser import open_page
from tests.console.building import observation
from tests.drills.rig import Play
from tests.drills.test_report import NEVER, drill_reports, fault
from tests.journal import rig
from tests.journal.rig import entry, reported, switched
from tests.support.feed_servers import FeedServer
from tests.support.languages import english_in
from tests.support.odd_board import OddBoard, Quirks
from tests.support.peers import ModbusPeer
from tests.support.running import Running, telegram
from tests.support.sites import eewctl, make_site, site_text
from tests.support.waiting import free_port, until

EVENT = "20300101000000"
GAS = make_site({"gas": {"kind": "valve"}}, {"shut": {"when": {"intensity": 4}, "then": "gas"}})


def in_japanese(html):
    page = lxml.html.fromstring(html)
    for english in page.xpath("//span[@lang='en']"):
        english.drop_tree()
    return page


def tables(html):
    """Each table of results, as the rest of each row by its first word."""
    found = in_japanese(html).xpath("//table[@class='rows results']")
    rows = ([row.text_content().split() for row in table.xpath("tr")] for table in found)
    return [{first: " ".join(rest) for first, *rest in table} for table in rows]


def of_kind(kind, line):
    line.record["kind"] = kind
    return line


def outcome(name="gas", result="done", event="A", kind="valve", **fields):
    return of_kind(kind, entry("outcome", 0.1, name=name, event=event, result=result, **fields))


async def written(folder, entries):
    async with rig.running(folder) as journal:
        journal.write(entries)
        await journal.flush()
    return History(folder)


async def test_a_quake_with_a_dead_device_a_stuck_relay_and_one_valve_reopened(tmp_path):
    async with ModbusPeer() as relays, OddBoard(Quirks(watchdog_tripped=True)) as stuck, FeedServer() as feed:
        ports = {"relays": relays.port, "stuck": stuck.port, "dead": free_port()}
        outputs = {
            "kitchen": {"kind": "valve"},
            "boiler": {"kind": "valve"},
            "lift": {"kind": "elevator", "device": "stuck", "coil": 0, "hold": "4s"},
            "door": {"kind": "door", "device": "dead", "coil": 0, "hold": "4s"},
        }
        text = site_text(
            outputs,
            {"all": {"when": {"intensity": 4}, "then": list(outputs)}},
            devices={
                name: {"type": "modbus-tcp", "host": "127.0.0.1", "port": n} for name, n in ports.items()
            },
            feeds={"provider": {"type": "websocket", "url": feed.url}},
        )
        async with Running(tmp_path, text) as run:
            await run.point("feeds-up", 1)
            await feed.send(telegram("6-", warning=True))
            await feed.send(observation(EVENT, "5+"))
            await until(lambda: {each["name"] for each in run.of_type("outcome")} == outputs.keys())
            await run.ask("acknowledge")
            await run.ask("reset", names=["kitchen"], force=True)
            user = (await run.logged("latch", state="released"))["user"]
            history = History(run.state_dir)
            await until(lambda: list(history.records(types=["latch"])))
            html = (await run.eewctl("report")).stdout
            assert (relays.values(0), relays.values(1)) == ([1, 0], [1])
            await run.ask("reset", force=True)
            await until(lambda: len(list(history.records(types=["latch"]))) == 2)
            assert relays.values(1) == [1, 0]

    outcomes, latches = tables(html)
    assert set(list(outcomes)[:2]) == {"lift", "door"}
    assert ("× 不動作" in outcomes["lift"], "× 動作未確認" in outcomes["door"]) == (True, True)
    assert re.search(r"○ 動作 \d\d:\d\d:\d\d\S* \d\.\d\d s", outcomes["boiler"])
    assert latches["boiler"].startswith("自己保持中（遮断中）")
    assert re.fullmatch(f"解除済み .* JST {user} \\(コマンド \\)", latches["kitchen"])
    said = in_japanese(html).body.text_content()
    assert all(words in said for words in ("× 要点検 2 点", "震度6弱、警報", "震度5強"))
    assert (said.count(f"{user} (コマンド"), english_in(said)) == (2, [])

    stopped = json.loads(eewctl("report", run.site_file, EVENT, "--json").stdout)
    assert {each["state"] for each in stopped["latches"]} == {"released"}


def test_a_quake_of_the_release_shows_only_what_its_record_proves(tmp_path):
    history = History(released.with_journal(tmp_path / "state", "journal.sql"))
    outcomes, latches = tables(quake_html(parse_site(released.site_text()).site, history))
    assert ("○ 動作" in outcomes["gas"], "記録なし" in outcomes["public"]) == (True, True)
    assert latches["gas"].startswith("自己保持中（遮断中）")


def reset(at, **fields):
    return entry("operator", at, action="reset", user="sato", via="console", **fields)


def off(at):
    return switched(at, name="gas", state="off")


def seen_off(at, stage="read back"):
    return entry("stage", at, name="gas", state="off", stage=stage, event="A")


def latch(at, state, name="gas", user="sato"):
    return of_kind("valve", entry("latch", at, name=name, state=state, event="A", user=user, via="console"))


WITHDRAWN = [reset(60), off(60), latch(70, "withdrawn"), switched(70, name="gas")]
AGAIN = [off(90), latch(90.1, "released", user="ito")]


@pytest.mark.parametrize(
    ("later", "state", "user"),
    [
        ([reset(60, refused="alert")], "latched", None),
        ([reset(60), off(60), seen_off(60.1, "acknowledged")], "unconfirmed", "sato"),
        ([reset(60), off(60), seen_off(60.1), switched(900, "B", "gas")], "released", "sato"),
        (WITHDRAWN, "withdrawn", "sato"),
        ([*WITHDRAWN, *AGAIN], "released", "ito"),
        ([off(9), latch(9.1, "released"), switched(12, name="gas")], "latched", None),
        ([off(9), latch(9.1, "released"), switched(12, name="gas"), *AGAIN], "released", "ito"),
        ([off(9), latch(9.1, "released"), switched(12, "B", "gas"), *AGAIN], "released", "sato"),
        ([off(60), seen_off(60.1), switched(90, name="gas")], "latched", None),
        ([latch(60, "released", "gas (old address)")], "latched", None),
    ],
    ids=[
        *("refused", "never seen off", "shut again", "withdrawn", "second try"),
        *("latched again by its own quake", "and released again", "another quake's release"),
        *("after a fire", "moved"),
    ],
)
async def test_a_latch_is_released_only_when_its_device_showed_it(tmp_path, later, state, user):
    history = await written(tmp_path, [reported(), switched(name="gas"), outcome(), *later])
    [found] = quake_report(GAS, history, "A")["latches"]
    assert (found["state"], found.get("user")) == (state, user)


async def test_a_latch_that_left_the_site_file_is_unknown_until_its_old_address_is_released(tmp_path):
    entries = [
        reported(),
        outcome("removed"),
        outcome("renamed"),
        latch(60, "released", "removed (old address)"),
    ]
    latches = quake_report(GAS, await written(tmp_path, entries))["latches"]
    assert {each["name"]: each["state"] for each in latches} == {"removed": "released", "renamed": "unknown"}


async def test_a_renamed_latch_is_listed_with_its_reset_under_its_new_name(tmp_path):
    entries = [reported(), outcome("former"), latch(60, "released", "gas")]
    latches = quake_report(GAS, await written(tmp_path, entries))["latches"]
    assert [(each["name"], each["state"], each.get("user")) for each in latches] == [
        ("former", "unknown", None),
        ("gas", "released", "sato"),
    ]


def trouble(at, part, name, state="raised"):
    return entry("fault", at, part=part, name=name, state=state, code="timed-out")


@pytest.mark.parametrize(
    ("later", "is_shut"),
    [
        ([*WITHDRAWN, trouble(71, "device", "relays")], False),
        ([trouble(60, "output", "gas")], False),
        ([trouble(60, "output", "gas"), trouble(70, "output", "gas", "cleared")], True),
        ([trouble(60, "speaker", "gas")], True),
    ],
)
async def test_a_latched_valve_is_not_called_shut_while_it_has_a_fault(tmp_path, later, is_shut):
    history = await written(tmp_path, [reported(), switched(name="gas"), outcome(), *later])
    assert ("遮断中" in quake_html(GAS, history)) == is_shut


@pytest.mark.parametrize(
    ("code", "word", "verdict"),
    [("silent-speaker", "— 未実行", "○ 不動作なし"), ("maintenance", "△ 抑止", "△ 抑止あり")],
)
async def test_only_a_fire_or_maintenance_is_said_to_have_held_back(tmp_path, code, word, verdict):
    entries = [reported(), outcome(), outcome("public", "inhibited", kind="announcement", code=code)]
    html = quake_html(GAS, await written(tmp_path, entries))
    assert (word in tables(html)[0]["public"], verdict in html) == (True, True)


async def test_a_valve_that_never_moved_is_not_called_shut_and_a_failed_release_shows(tmp_path):
    entries = [reported(), switched(name="gas"), outcome(result="failed", code="mismatched")]
    history = await written(tmp_path, [*entries, outcome("lift", kind="elevator", release="failed")])
    html = quake_html(GAS, history)
    assert "遮断中" not in html
    assert "× 動作・解除未確認" in tables(html)[0]["lift"]


async def test_the_default_is_the_latest_real_quake_that_acted_and_no_other_event_has_a_report(tmp_path):
    drill = [reported(60, "D", status="drill"), switched(60, "D", "gas")]
    history = await written(tmp_path, [reported(), switched(name="gas"), *drill, reported(90, "far")])
    assert quake_report(GAS, history)["quake"]["event"] == "A"
    assert "動作の指令なし" in quake_html(GAS, history, "far")
    for event, cause in (("D", "is a drill or a test"), ("", "no quake ''"), ("B\n", "no quake 'B '")):
        with pytest.raises(NoSuchQuakeError, match=cause):
            quake_report(GAS, history, event)
    with pytest.raises(NoSuchQuakeError, match="No history yet"):
        quake_report(GAS, History(tmp_path / "none"))


async def test_the_command_writes_a_file_but_never_over_the_site_file_or_the_journal(tmp_path):
    history = await written(tmp_path / "state", [reported(), switched(name="lift")])
    site_file = tmp_path / "site.yaml"
    site_file.write_text(rig.site_yaml(tmp_path / "state"), encoding="utf-8")
    files = (site_file, history.file, tmp_path / "報告.html")
    assert [eewctl("report", site_file, "-o", each).returncode for each in files] == [2, 2, 0]
    assert "地震対応報告書" in files[2].read_text(encoding="utf-8")


async def test_the_page_keeps_every_name_as_text_and_has_the_style_that_the_console_allows(tmp_path):
    markup = "</title><script>x</script><img src=x>"
    acknowledged = entry("operator", 9, action="acknowledge", user=markup, via=markup, name=markup)
    entries = [reported(event=markup, epicentre=markup), outcome(markup, event=markup), acknowledged]
    page = in_japanese(quake_html(GAS, await written(tmp_path, entries)))
    assert not page.xpath("//script | //img")
    assert page.body.text_content().count(markup) == 6
    assert page.xpath("//style/text() | //@style") == [STYLE]


async def printed_pages(folder, kinds):
    """A quake in which most of these outputs failed, and a drill in which all did."""
    outputs = {f"{kind}-東棟-{n}": {"kind": kind} for n, kind in enumerate(kinds)}
    site = make_site(
        outputs,
        {"all": {"when": {"intensity": 4}, "then": list(outputs)}},
        drills={"all": {"intensity": "6-", "allow": list(outputs), "real_wording": True}},
        sensors={"pit": {"type": "xsacc", "port": "/dev/ttyACM0"}} if len(kinds) > 3 else {},
    )
    entries = [reported(intensity="6-", warning=True, epicentre="豊後水道", magnitude=6.6, long_period=3)]
    entries.append(outcome("public", kind="announcement", took_s=1))
    if len(kinds) > 3:
        entries.append(entry("measured", event="A", intensity="5+", intensity_value=5.2))
        entries.append(entry("fault", 5, part="sensor", name="pit", state="raised", code="silent"))
    for n, name in enumerate(outputs):
        result = (
            {"result": "failed", "code": "unconfirmed"} if n % 4 else {"took_s": 0.1, "proof": "read back"}
        )
        entries += [switched(name=name), outcome(name, **result | outputs[name])]
    valves = [name for name in outputs if name.startswith("valve")]
    entries += map(latch, (600, 700), ("released", "withdrawn"), valves)
    entries.append(entry("operator", 300, action="acknowledge", user="佐藤", via="console", name="A"))
    never = {(name, "on"): NEVER for name in outputs}
    [failed] = drill_reports(Play(site).drill("all"), never, [fault("device", "relays")])
    return [
        quake_html(site, await written(folder, entries), simulated=True),
        report_html("松山第一ビル", failed),
    ]


async def test_a_dozen_outputs_take_one_a4_page_and_so_do_a_few_in_large_type(tmp_path):
    dozen = ["elevator"] * 4 + ["valve"] * 4 + ["door"] * 3 + ["emergency-pa"]
    pages = await printed_pages(tmp_path / "dozen", dozen) + await printed_pages(tmp_path / "few", dozen[2:5])
    assert ['class="dense"' in each for each in pages] == [True, True, False, False]
    async with open_page("about:blank") as page:
        for n, html in enumerate(pages):
            await page.set_content(html)
            pdf = await page.pdf(prefer_css_page_size=True, path=tmp_path / f"{n}.pdf")
            assert re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", pdf) == [(b"594", b"841")]
