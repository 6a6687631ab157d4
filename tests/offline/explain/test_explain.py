"""`eewctl explain`: its table, and that it agrees with a replay of the same quakes as telegrams."""

import json
import re
import socket

import pytest

from controller.cli.explain import explain
from controller.cli.replay import replay
from controller.common.errors import UserError
from controller.i18n.catalogue import reader_language
from controller.jma.jst import parse_iso
from controller.offline.explain import wording
from controller.offline.explain.delivery import EVERYTHING, reports_of
from controller.offline.explain.quakes import QUAKES
from controller.site.loading.loader import parse_site
from controller.telegrams.invent import invent_xml
from tests.offline.explain.rig import (
    DMDATA,
    SOUND,
    changed,
    elevators_when,
    only_case,
    printed,
    table,
    with_output,
)
from tests.support.needs import ROOT
from tests.support.sites import eewctl, switchings

EXAMPLES = ROOT / "config/examples"
IN_A_ZONE = changed(
    *("longitude: 132.77", "longitude: 132.77, forecast: site, arv400: 1.5, zones: {top: {offset: 0.6}}"),
    *("{intensity: 4}", "[{intensity: 5-, zone: top, lead_time: 5s}, {magnitude: 6.5, within: 200km}]"),
    *("then: [elevators]", "accept: [deep, level, one-station], then: [elevators]"),
)


def example(name):
    return (EXAMPLES / name / "site.yaml").read_text("utf-8")


def on_forecasts_alone(text):
    """A replay of telegrams has no shaking, which the table adds where a rule asks for it."""
    return changed(", {measured: 4}", "", "when: {measured: 5+}", "when: {intensity: 5+}", text=text)


def write_telegrams(folder, reports):
    folder.mkdir()
    for each in reports:
        telegram = invent_xml(
            event_id="20250611140000",
            serial=each.serial,
            issued_s=each.issued_s,
            areas=each.areas.forecasts,
            warned=each.areas.warned_codes,
            hypocentre=each.hypocentre,
        )
        (folder / f"{each.serial:02}.xml").write_bytes(telegram)


@pytest.mark.parametrize(
    "text",
    [example("factory"), example("hospital"), on_forecasts_alone(example("office-tower")), IN_A_ZONE],
    ids=["factory", "hospital", "office-tower", "zone"],
)
def test_it_agrees_with_a_replay_of_the_same_quakes_as_telegrams(tmp_path, text):
    cases = {name: only_case(each) for name, each in table(tmp_path, text).items() if not each["follows"]}
    assert all(case["moved_by"] and case["not_moved_by"] for case in cases.values())
    start_s = parse_iso(next(iter(cases.values()))["settings"][0]["time"])
    place = parse_site(text).site.site
    for quake in QUAKES:
        write_telegrams(tmp_path / quake.key, reports_of(quake, place, start_s, EVERYTHING))
        lines = printed(replay, tmp_path, text, paths=[tmp_path / quake.key], as_json=True).splitlines()
        records = list(map(json.loads, lines))
        assert all(each["used"] for each in records if each["type"] == "report")
        explained = [
            (span[f"{state}_s"], name, state)
            for name, case in cases.items()
            for span in case["moved_by"].get(quake.key, ())
            for state in ("on", "off")
            if span[f"{state}_s"] is not None
        ]
        assert sorted(explained) == sorted(switchings(records, start_s)), quake.key


def test_it_gives_the_start_the_length_and_why_not(tmp_path):
    effects = table(tmp_path, SOUND)
    elevators, pa, gas = (only_case(effects[name]) for name in ("elevators", "pa", "gas"))
    # The area is first listed in the third report, and the shaking is due 30 s after the first.
    assert elevators["moved_by"]["large-far"] == [{"on_s": 2, "off_s": 90}]
    assert pa["moved_by"]["large-far"] == [{"on_s": 2, "off_s": 12}]
    assert gas["moved_by"]["great-offshore"] == [{"on_s": 8, "off_s": None}]
    assert set(gas["moved_by"]) == {"severe-near", "great-offshore", "great-near", "severe-plum"}
    assert pa["not_moved_by"]["moderate"] == ["warning"]
    assert elevators["not_moved_by"]["strong-sway"] == ["intensity"]
    assert elevators["not_moved_by"]["one-station"] == ["low-accuracy"]


def test_a_cancel_and_a_fire_are_played(tmp_path):
    def reactions(text):
        return {name: (each["on_cancel"], each["on_fire"]) for name, each in table(tmp_path, text).items()}

    expected = {
        "elevators": ("ends", "runs-on"),
        "amplifier": ("runs-on", "ends"),
        "kitchen-gas": ("stays-latched", "stays-latched"),
        "public": ("ends-and-says-so", "ends"),
        "ready": (None, None),
    }
    assert expected.items() <= reactions(example("hospital")).items()
    assert reactions(SOUND)["pa"] == ("runs-on", "no-fire-input")
    assert reactions(changed("kind: valve", "kind: valve, on_cancel: release"))["gas"][0] == "ends"


def test_a_quake_input_is_one_more_quake(tmp_path):
    effects = table(tmp_path, example("hospital"))
    assert only_case(effects["elevators"])["moved_by"]["input:seismometer"] == [{"on_s": 0, "off_s": 60}]
    assert only_case(effects["public"])["not_moved_by"]["input:seismometer"] == ["warning"]


def test_it_shows_only_what_the_feeds_deliver(tmp_path):
    warnings_only = only_case(table(tmp_path, changed(DMDATA, "{type: p2pquake}"))["elevators"])
    assert warnings_only["not_moved_by"]["moderate"] == ["not-delivered"]
    assert "strong" in warnings_only["moved_by"]
    swaying = elevators_when("{long_period: 2}")
    assert "sway" in only_case(table(tmp_path, swaying)["elevators"])["moved_by"]
    assert not only_case(table(tmp_path, swaying.replace(DMDATA, "{type: wolfx}"))["elevators"])["moved_by"]


def test_what_no_real_quake_moves_is_shown_so(tmp_path):
    effects = table(tmp_path, changed("then: [gas]", "then: [elevators]", "{warning: true}", "{drill: true}"))
    assert only_case(effects["gas"])["not_moved_by"]["great-near"] == ["no-rule"]
    assert only_case(effects["pa"])["not_moved_by"]["great-near"] == ["drill"]


def test_japanese_changes_the_words_and_not_the_json(tmp_path):
    in_english = table(tmp_path, SOUND)
    token = reader_language.set("ja")
    try:
        assert table(tmp_path, SOUND) == in_english
        words = printed(explain, tmp_path, SOUND)
    finally:
        reader_language.reset(token)
    assert "動作条件: 震度6弱以上［shut-gas］" in words
    assert "Not moved" not in words


def test_the_page_has_the_warnings_and_a_place_to_sign_and_names_stay_text(tmp_path):
    text = with_output('"<b>gas"', "invert: false").replace("name: Sound", "name: <script>")
    printed(explain, tmp_path, text, output=tmp_path / "table.html")
    page = (tmp_path / "table.html").read_text("utf-8")
    assert "<script>" not in page
    assert "<b>" not in page
    assert all(
        each in page for each in ("&lt;b&gt;gas", "write kind: valve", "SHA-256", 'class="signatures"')
    )


def test_it_never_writes_over_the_site_file(tmp_path):
    with pytest.raises(UserError):
        printed(explain, tmp_path, SOUND, output=tmp_path / "site.yaml")
    assert (tmp_path / "site.yaml").read_text("utf-8") == SOUND


def test_the_commands_open_no_device_and_no_feed_and_write_nothing(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
        text = changed("15502", str(port), ":9/", f":{port}/", "intensity: 6-", "intensity: 6-, within: 90m")
        (tmp_path / "site.yaml").write_text(text, encoding="utf-8")
        explained = eewctl("explain", "site.yaml", cwd=tmp_path)
        checked = eewctl("check", "site.yaml", cwd=tmp_path)
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()
    assert (explained.returncode, checked.returncode) == (0, 0)
    assert "+ 3 Moderate: from 0 s, for 70 s" in explained.stdout
    assert "within: 90km" in explained.stderr
    assert "site.yaml:13: warning: " in checked.stdout
    assert [each.name for each in tmp_path.iterdir()] == ["site.yaml"]


def test_the_manual_lists_the_quakes_and_every_warning():
    manual = (ROOT / "docs/explain.md").read_text("utf-8")
    for number, quake in enumerate(QUAKES, 1):
        cells = [cell.en for cell in wording.quake_cells(number, quake)]
        assert f"| {' | '.join(cells)} | {quake.last_serial} | `{quake.key}` |" in manual
    source = "".join(each.read_text("utf-8") for each in (ROOT / "controller/offline/explain").glob("*.py"))
    codes = set(re.findall(r'code="([a-z-]+)"', source))
    listed = set(re.findall(r"^\| `([a-z-]+)` \|", manual.partition("## The warnings")[2], re.MULTILINE))
    checks = "".join(each.read_text("utf-8") for each in (ROOT / "controller/site/checks").glob("*.py"))
    of_the_loader = {code for code in listed - codes if f'"{code}"' in checks}
    assert codes == listed - of_the_loader
