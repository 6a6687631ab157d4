"""`--lang`: Japanese for all that a person reads, and no change in what a program reads."""

import asyncio
import os
import re
import signal
import socket
import sys

import pytest
from rich.cells import cell_len
from typer.main import get_command

from controller.cli.help import help_for
from controller.cli.main import app
from controller.i18n.catalogue import LANGUAGES, catalogue, reading_in
from tests.support.languages import english_in
from tests.support.needs import ROOT
from tests.support.running import Running, telegram
from tests.support.sites import T0, site_text
from tests.support.waiting import until

JAPANESE = re.compile("[ぁ-んァ-ヶ一-龠]")
EXAMPLE = ROOT / "config/site.yaml"
HOSPITAL = ROOT / "config/examples/hospital/site.yaml"
OUTPUTS = {"エレベーター": {"kind": "elevator"}, "gas": {"kind": "valve"}}
RULES = {"all": {"when": {"intensity": 4}, "then": list(OUTPUTS)}}


def commands(command=None, path=()):
    command = command or get_command(app)
    yield path, command
    for name, each in getattr(command, "commands", {}).items():
        yield from commands(each, (*path, name))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "site.yaml").write_text(site_text(OUTPUTS, RULES), "utf-8")
    (tmp_path / "quake").mkdir()
    for name, data in {
        "1.xml": telegram("5-", 10, issued_s=T0, warning=True),
        "2.xml": telegram("5-", 10, issued_s=T0, warning=True),
        "3.xml": b"<Report></Report>",
        "4.txt": b"nothing",
    }.items():
        (tmp_path / "quake" / name).write_bytes(data)
    (tmp_path / "scenario.yaml").write_text("quiet: {steps: [{at: 0s, intensity: 5-}], expect: []}")
    (tmp_path / "slips.yaml").write_text(
        site_text({"a": {"hold": "long", "cole": 1}, "b": {"device": "relays", "object": "bo,1"}}, RULES)
    )
    (tmp_path / "unclosed.yaml").write_text("site: {name: a\nrules: [")
    (tmp_path / "colon.yaml").write_text("site: a: b")
    (tmp_path / "binary.yaml").write_bytes(b"\x81\xff\x81\xff")
    return tmp_path


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_command_and_parameter_has_help(language):
    with reading_in(language):
        lacking = [
            (*path, name)
            for path, command in commands()
            for name in ("summary", *(each.name for each in command.params))
            if not help_for(path, name)
        ]
    assert lacking == []


def test_no_help_is_for_something_that_has_gone():
    names = {
        (path, name) for path, each in commands() for name in ("summary", *(p.name for p in each.params))
    }
    used = {".".join(("help", *path, name)) for path, name in names} | {f"help.any.{n}" for _, n in names}
    assert {key for key in catalogue("en") if key.startswith("help.")} - used == {"help.any.help"}


def test_the_help_is_japanese_and_fits_the_terminal(eewctl, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    stray = {}
    for path, _ in commands():
        status, page, _ = eewctl(*path, "--help", "--lang", "ja")
        assert status == 0
        assert page.startswith("使い方: ")
        assert max(map(cell_len, page.splitlines()[1:])) <= 80
        stray |= dict.fromkeys(english_in(page), path)
    assert stray == {}


def test_the_option_may_stand_anywhere_and_overrides_the_locale(eewctl, folder, monkeypatch):
    def is_japanese(*arguments):
        return "制御装置" in eewctl(*arguments)[2]

    assert not is_japanese("status", "site.yaml")
    assert is_japanese("--lang", "ja", "status", "site.yaml")
    assert is_japanese("status", "--lang=ＪＡ", "site.yaml")
    assert is_japanese("--lang", "en", "status", "site.yaml", "--json", "--lang", "ja")
    monkeypatch.setenv("LANG", "ja_JP.UTF-8")
    assert is_japanese("status", "site.yaml")
    assert not is_japanese("status", "site.yaml", "--lang", "en")
    refusal = "--lang: 'fr' には対応していません。ja, en のいずれかを指定してください\n"
    assert eewctl("status", "site.yaml", "--lang", "fr") == (2, "", refusal)


def test_english_usage_errors_are_typers(eewctl):
    usage = "Usage: eewctl status [OPTIONS] {SITE}\nTry 'eewctl status -h' for help.\n\n"
    assert eewctl("status") == (2, "", usage + "Error: Missing argument 'SITE'.\n")
    assert eewctl() == (2, "", eewctl("--help")[1])


@pytest.mark.parametrize(
    ("call", "expected_status"),
    [
        ("", 2),
        ("stauts", 2),
        ("zzz", 2),
        ("status", 2),
        ("status site.yaml more", 2),
        ("status site.yaml --jsno", 2),
        ("status site.yaml -z", 2),
        ("status site.yaml --json=1", 2),
        ("discover", 2),
        ("history site.yaml --since", 2),
        ("history site.yaml --export 1", 2),
        ("history site.yaml --limit 0", 2),
        ("history site.yaml --limit 999999", 2),
        ("history site.yaml --limit x", 2),
        ("history site.yaml --since x", 2),
        ("history site.yaml", 0),
        ("user add site.yaml a --role boss", 2),
        ("user list site.yaml", 0),
        ("check missing.yaml", 2),
        ("check quake", 2),
        ("check slips.yaml", 2),
        ("check unclosed.yaml", 2),
        ("check colon.yaml", 2),
        ("check binary.yaml", 2),
        (f"check {EXAMPLE}", 0),
        ("replay site.yaml quake", 0),
        ("replay slips.yaml quake --json", 2),
        ("backtest site.yaml quake", 0),
        ("test site.yaml scenario.yaml", 1),
        ("probe site.yaml gass", 2),
        ("say site.yaml hello", 2),
        ("drill site.yaml monthly --preview", 2),
        (f"drill {HOSPITAL} theatres --preview", 0),
        (f"drill {HOSPITAL} national --preview", 0),
        (f"check {HOSPITAL}", 0),
        (f"explain {EXAMPLE}", 0),
        ("whatif site.yaml --magnitude 7.3 --at 33.2,132.4", 0),
        ("inhibit site.yaml gas", 2),
        ("points site.yaml", 0),
        ("points site.yaml -o missing/points.csv", 2),
        ("conformance site.yaml -o sheet.html", 0),
        ("discover --address x", 2),
        ("fleet x --username a", 2),
    ],
)
def test_no_english_is_left(eewctl, folder, call, expected_status):
    status, output, errors = eewctl("--lang", "ja", *call.split())
    assert status == expected_status, errors
    assert english_in(output + errors) == []
    assert [line for line in errors.splitlines() if line and not JAPANESE.search(line)] == []
    assert JAPANESE.search(output + errors)


@pytest.mark.parametrize(
    "call",
    [
        "check slips.yaml --json",
        f"check {EXAMPLE} --json",
        "check site.yaml --json",
        "explain site.yaml --json",
        "replay site.yaml quake --json",
        "backtest site.yaml quake --json",
        "test site.yaml scenario.yaml --json",
        "points site.yaml --csv",
        "conformance site.yaml --json",
        "service site.yaml",
        "schema",
    ],
)
def test_what_programs_read_is_the_same_in_each_language(eewctl, folder, call):
    english, japanese = (eewctl(*call.split(), "--lang", language)[:2] for language in ("en", "ja"))
    assert english[1]
    assert japanese == english


def column_of(word, line):
    return cell_len(line[: line.index(word)])


def test_a_table_lines_up_with_full_width_text(eewctl, folder):
    headings, lift, gas = eewctl("backtest", "site.yaml", "quake", "--lang", "ja")[1].splitlines()[-3:]
    assert column_of("動作回数", headings) == column_of("1 回中", lift) == column_of("1 回中", gas)
    assert column_of("猶予時間（中央値）", headings) == column_of("+10", lift) == column_of("+10", gas)


@pytest.fixture
def unreachable_site():
    """Its relay module's port is held, and never listened on."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        relays = {"type": "modbus-tcp", "host": "127.0.0.1", "port": held.getsockname()[1]}
        yield site_text(OUTPUTS, RULES, devices={"relays": relays})


@pytest.mark.parametrize("locale", ["C.UTF-8", "ja_JP.UTF-8"])
async def test_a_controller_answers_in_the_commands_language(eewctl, tmp_path, unreachable_site, locale):
    async with Running(tmp_path, unreachable_site, env=os.environ | {"LANG": locale}) as controller:

        def said(command, *arguments):
            return "".join(eewctl(command, controller.site_file, *arguments)[1:])

        fault = await controller.logged("fault", part="device")
        assert fault["detail"].isascii()
        assert f"fault: device relays: {fault['detail']}" in said("status")
        assert fault["detail"] in said("status", "--json", "--lang", "ja")
        status = said("status", "--lang", "ja")
        assert re.search(r"異常: 機器 relays: 127.0.0.1:\d+ に接続できません", status)
        headings, lift, gas = status.split("\n\n")[1].splitlines()
        assert column_of("状態", headings) == column_of("解除", lift) == column_of("解除", gas)

        answers = [said(*call, "--lang", "ja") for call in (["reset"], ["reset", "gas"], ["drill", "x"])]
        controller.site_file.write_text(unreachable_site.replace("coil: 1", "cole: 1"), "utf-8")
        answers.append(said("reload", "--lang", "ja"))
        assert "'cole' というキーはありません。" in answers[-1]
        controller.site_file.write_text(unreachable_site, "utf-8")
        answers.append(said("reload", "--lang", "ja"))
        assert "再読み込みしました" in answers[-1]
        assert await controller.stop() == 0

    history = said("history", "--lang", "ja")
    assert "に接続できません" in history
    assert english_in("\n".join([status, *answers, history])) == []
    for form in (["--json"], ["--csv", "-"]):
        assert fault["detail"] in said("history", *form, "--lang", "ja") == said("history", *form)


async def test_the_log_is_in_the_language_of_run(tmp_path, unreachable_site):
    site_file = tmp_path / "site.yaml"
    site_file.write_text(unreachable_site, "utf-8")
    log = tmp_path / "log.txt"
    with log.open("w") as file:
        command = (sys.executable, "-m", "controller", "run", site_file, "--lang", "ja")
        process = await asyncio.create_subprocess_exec(*command, stdout=file, stderr=file)
    try:
        await until(lambda: "に接続できません" in log.read_text("utf-8", "replace"), 60, "the device's fault")
    finally:
        process.send_signal(signal.SIGTERM)
        await process.wait()
    assert "制御装置 停止" in log.read_text("utf-8")
    assert english_in(log.read_text("utf-8")) == []
