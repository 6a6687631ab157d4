"""A fault reaches a Japanese reader in Japanese: its part, its name and its detail, down to the cause."""

import asyncio
import errno
import os
import re
import socket
import sqlite3
import termios

import pytest
import serial
from aiomqtt.exceptions import MqttConnectError
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.reasoncodes import ReasonCode

from controller.cli.status import _part_cells
from controller.common.fault_codes import FaultCode, Part
from controller.control.fault_texts import name_part
from controller.i18n.catalogue import catalogue, message, reading_in, translated
from controller.i18n.part_names import part_name
from controller.journal.faults import fault
from controller.site.addresses import Point, Table
from controller.timeline.describe import describe
from tests.support.languages import english_in
from tests.support.needs import ROOT


def raised_by(call, *arguments):
    with pytest.raises(Exception) as caught:
        call(*arguments)
    return caught.value


def opening(cause):
    """The detail of a device's fault, inside that of the output which it kept from switching."""
    detail = message("io.modbus.cannot-connect", endpoint="192.0.2.10:502", reason=cause)
    return translated(message("operation.did-not-switch", cause=detail), "ja")


async def test_a_refused_connection_is_told_in_words():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        with pytest.raises(OSError, match="Errno 111") as refused:
            await asyncio.open_connection(*unheard.getsockname())
    assert "192.0.2.10:502 に接続できません（接続を拒否されました）" in opening(refused.value)


def test_no_error_of_the_system_stays_in_english():
    causes = [cause for n in errno.errorcode for cause in (OSError(n, os.strerror(n)), os.strerror(n))]
    causes += [socket.gaierror(-2, "Name or service not known"), termios.error(22, "Invalid argument")]
    assert [each for each in map(opening, causes) if english_in(each) or "Errno" in each] == []


def test_a_serial_port_that_is_missing_taken_or_no_port_is_told_in_words(tmp_path):
    (tmp_path / "file").touch()
    controlling, terminal = os.openpty()
    with serial.Serial(os.ttyname(terminal), exclusive=True):
        ports = (str(tmp_path / "gone"), str(tmp_path / "file"), os.ttyname(terminal))
        causes = [raised_by(lambda port: serial.Serial(port, exclusive=True), port) for port in ports]
    os.close(controlling)
    os.close(terminal)
    assert [each for each in map(opening, causes) if english_in(each) or "Errno" in each] == []


def test_the_words_of_the_other_libraries_are_japanese(tmp_path):
    refusals = [MqttConnectError(ReasonCode(PacketTypes.CONNACK, identifier=n)) for n in (128, 136, 159)]
    sound = [
        "Error opening RawOutputStream: Device unavailable [PaErrorCode -9985]",
        "Stream is stopped [PaErrorCode -9983]",
        "Error starting stream: Unanticipated host error [PaErrorCode -9999]: 'Broken pipe' [ALSA error -32]",
        "PortAudio library not found",
    ]
    certificate = "Hostname mismatch, certificate is not valid for 'eew.example'."
    no_table = raised_by(sqlite3.connect(":memory:").execute, "SELECT * FROM records")
    details = [
        *(message("feed.broker.unavailable", why=each) for each in refusals),
        *(message("sound.device.lost", device="USB", cause=each) for each in sound),
        message("feed.tls.certificate-refused", host="eew.example", why=certificate),
        *(fault(FaultCode.CORRUPT, tmp_path, each).detail for each in (no_table, "disk I/O error")),
    ]
    said = [translated(each, "ja") for each in details]
    assert [each for each in said if english_in(each) or "error" in each.lower()] == []


@pytest.mark.parametrize(
    ("detail", "words"),
    [
        (message("io.feedback.not-on", point=Point(Table.DISCRETE_INPUT, 5), time=3), "入力ステータス 5"),
        (message("io.output.pulse-cut-short", point="input register 2 bit 3"), "入力レジスタ 2 のビット 3"),
        (message("io.bacnet.not-found", endpoint="BACnet device 3002"), "BACnet 機器 3002"),
        (message("supervisor.hung", service="console"), "「コンソール」"),
    ],
)
def test_a_point_or_a_part_inside_a_detail_is_japanese(detail, words):
    assert words in translated(detail, "ja")


def test_every_part_that_the_controller_names_itself_has_a_japanese_name():
    sources = "".join(file.read_text(encoding="utf-8") for file in (ROOT / "controller").rglob("*.py"))
    own = {(Part[part], name) for part, name in re.findall(r'\(Part\.(\w+), "([\w.-]+)"[,)]', sources)}
    own |= {(Part.SERVICE, name) for name in re.findall(r'PartPlan\(\s*"(?!control-loop)([\w-]+)"', sources)}
    own |= {(Part.CLOCK, "control-loop"), (Part.SERVICE, "site-file"), (Part.SERVICE, "clock-review")}
    own |= {(Part.SERVICE, "old-addresses")}
    assert len(own) > 20
    assert [each for each in own if part_name(*each).ja == each[1]] == []
    assert [each for each in own if part_name(*each).en != each[1]] == []
    assert len(own) == sum(key.startswith(tuple(f"part-name.{p}." for p in Part)) for key in catalogue("ja"))


def test_a_name_of_the_site_file_stays_and_only_its_ending_is_translated():
    assert name_part("output", "clock").ja == "出力「clock」"
    named = name_part("output", "gas (old address)", message("io.no-answer", endpoint="relay:502"))
    assert named.ja == "出力「gas（旧アドレス）」: relay:502 から応答がありません"
    assert named.en == "output 'gas (old address)': no answer from relay:502"


def test_the_history_and_the_status_give_the_controllers_own_parts_their_japanese_names():
    part = {"part": "storage", "name": "journal", "up": False, "code": "full"}
    with reading_in("ja"):
        lines = [describe({"type": "fault", "state": "raised"} | part), *_part_cells(part)]
        lines.append(describe({"type": "self-test", "passed": False, "checks": [part]}))
    assert " ".join(lines).count("履歴ファイル") == 3
