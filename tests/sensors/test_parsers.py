"""The two sensors' formats, on messages that are written out by hand from their descriptions."""

from typing import get_args

import numpy as np
import pytest

from controller.sensors.raspberry_shake import read_packet, write_packets
from controller.sensors.samples import GRAVITY_GAL, Gap
from controller.sensors.sensor_types import SENSOR_TYPE_TABLE
from controller.sensors.xsacc import MAX_LINE_BYTES, LineParser, write_lines, write_sentence
from controller.site.sections.sensors import SENSOR_TYPES, Sensor

LINE = b"$XSACC,1.000,-2.500,0.125*65\r\n"
ROW = [1.0, -2.5, 0.125]


class Heard:
    def __init__(self):
        self.samples = []
        self.codes = []
        self.take = self.samples.append

    def unusable(self, code, detail):
        self.codes.append(code)


def packet_of(datagram, scale=384_500):
    heard = Heard()
    read_packet(datagram, scale, heard)
    return heard


def rows_of(*pieces):
    heard = Heard()
    parser = LineParser(heard)
    for piece in pieces:
        parser.feed(piece)
    return [row for each in heard.samples for row in (["gap"] if each == Gap() else each.gal.T.tolist())]


def test_every_model_is_in_the_site_file_and_in_the_table():
    assert set(get_args(Sensor)) == set(SENSOR_TYPES.values())
    assert set(SENSOR_TYPE_TABLE) == set(SENSOR_TYPES)


@pytest.mark.parametrize(("channel", "component"), [(b"ENE", 0), (b"ENN", 1), (b"ENZ", 2)])
def test_counts_become_gal_by_the_scale(channel, component):
    datagram = b"{'%s', 1800000000.250, 3845000, -3845, 0}" % channel
    (packet,) = packet_of(datagram).samples
    assert (packet.component, packet.stamp_s) == (component, 1_800_000_000.25)
    assert packet.gal.tolist() == pytest.approx([1000, -1, 0])
    assert packet_of(datagram, scale=769_000).samples[0].gal[0] == pytest.approx(500)


@pytest.mark.parametrize("channel", [b"EHZ", b"SHZ", b"EHN", b"HDF"])
def test_a_geophone_or_a_microphone_gives_no_samples(channel):
    heard = packet_of(b"{'%s', 1800000000.250, 16000, 17000}" % channel)
    assert (heard.samples, heard.codes) == ([], ["no-acceleration"])


def test_a_packet_that_departs_from_the_form_is_dropped_whole():
    whole = b"{'ENZ', 1.250, 3768100, 3768342}"
    numbers = [b"nan", b"inf", b"1e9", b"1_0", b"0x10", b"1.5", b"", b"--1", b"9" * 11, "１".encode(), b"1 2"]
    bad = [
        *(whole[:cut] for cut in range(len(whole))),
        *(whole.replace(b"3768100", each) for each in numbers),
        *(whole.replace(b"1.250", each) for each in (b"nan", b"-1", b"1e9", b"9" * 400)),
        b"{'ENZ', 1.250}",
        b"{'ENZ', 1.250" + b", 1" * 251 + b"}",
        whole + whole,
        b"\xff" + whole,
    ]
    for datagram in bad:
        heard = packet_of(datagram)
        assert (heard.samples, heard.codes) == ([], ["undecodable"]), datagram


def test_written_packets_are_read_back_with_gravity():
    gal = np.random.default_rng(1).normal(0, 100, (3, 60))
    packets = [packet_of(each).samples[0] for each in write_packets(gal, 100.0)]
    assert [each.stamp_s for each in packets[::3]] == [100, 100.25, 100.5]
    for component, offset in enumerate((0, 0, GRAVITY_GAL)):
        read = np.concatenate([each.gal for each in packets if each.component == component])
        assert read == pytest.approx(gal[component] + offset, abs=0.001)


def test_a_line_is_read_however_the_port_cuts_it():
    assert write_lines(np.array([ROW]).T) == LINE
    twice = LINE * 2
    for cut in range(len(twice)):
        assert rows_of(twice[:cut], twice[cut:]) == [ROW, ROW]
    assert rows_of(*(bytes([each]) for each in twice)) == [ROW, ROW]
    assert rows_of(LINE.replace(b"\r", b"")) == [ROW]


def test_no_changed_bit_gives_a_wrong_sample_or_spoils_the_next_line():
    for position in range(len(LINE)):
        for bit in range(8):
            damaged = bytearray(LINE)
            damaged[position] ^= 1 << bit
            assert rows_of(bytes(damaged) + LINE) in ([ROW], ["gap", ROW], [ROW, ROW]), damaged


@pytest.mark.parametrize(
    "lost",
    [
        LINE.replace(b"*65", b"*00"),
        LINE.replace(b"*65", b""),
        LINE[:12],
        write_sentence("XSERR,MEASURE_DROPPED"),
        write_sentence("XSEER,MEASURE_DROPPED"),
        *(
            write_sentence(f"XSACC,{each}")
            for each in ("nan,0,0", "inf,0,0", "1e9,0,0", "1,2", "1,2,3,4", ",,")
        ),
    ],
)
def test_a_lost_or_damaged_line_is_a_gap_in_its_place(lost):
    assert rows_of(LINE + lost + LINE) == [ROW, "gap", ROW]


def test_other_lines_are_no_samples_and_no_gap():
    others = ("XSINT,-1.000,6.50", "XSINT,-1.0,nan", "XSRAW,1,2,3", "XSERR,DSPCFG_INVALID", "GPGGA,1,2,3")
    assert rows_of(LINE, *map(write_sentence, others), b"boot: ok\r\n", LINE) == [ROW, ROW]


def test_bytes_with_no_end_of_line_are_not_hoarded():
    heard = Heard()
    parser = LineParser(heard)
    for _ in range(50):
        parser.feed(b"\xf0" * 4096)
    assert len(parser._unfinished) <= MAX_LINE_BYTES
    assert set(heard.codes) == {"undecodable"}
    parser.feed(LINE)
    assert [each.gal.T.tolist() for each in heard.samples] == [[ROW]]
