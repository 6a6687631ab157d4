import codecs
import csv
import io
import json
import re

import pytest
import typer
from typer.testing import CliRunner

from controller.cli.points import points
from controller.common.errors import UserError
from controller.common.spreadsheet import write_csv
from tests.support.sites import site_text

OUTPUTS = {"エレベーター": {}, "=1+1": {"point": 5}}


@pytest.fixture
def site(tmp_path):
    rules = {"all": {"when": {"intensity": 4}, "then": list(OUTPUTS)}}
    bacnet = {"address": "127.0.0.1", "device_id": 3001}
    path = tmp_path / "site.yaml"
    path.write_text(site_text(OUTPUTS, rules, site={"name": "松山;ビル"}, bacnet=bacnet), "utf-8")
    return path


def run(*arguments):
    app = typer.Typer()
    app.command()(points)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def cells(data, delimiter=","):
    assert data.startswith(codecs.BOM_UTF8)
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""), delimiter=delimiter))


def test_the_table_and_json_list_each_point(site, tmp_path):
    records = [json.loads(line) for line in run(site, "--json").stdout.splitlines()]
    numbers = [*range(12), *range(21, 31)]
    assert [each["number"] for each in records] == [*range(16), 100, 105, 1100, 1105, *numbers]
    assert (records[17]["bacnet"], records[17]["output"]) == ("binary-input,105", "=1+1")
    assert "出力 エレベーター 動作中" in run(site).stdout
    run(site, "--json", "-o", tmp_path / "points.json")
    assert (tmp_path / "points.json").read_text("utf-8") == run(site, "--json").stdout


def test_csv_is_for_japanese_excel(site, tmp_path):
    run(site, "-o", tmp_path / "points.csv")
    data = (tmp_path / "points.csv").read_bytes()
    assert data == run(site, "--csv").stdout_bytes and data.endswith(b"\r\n")
    headings, *rows = cells(data)
    assert [row[headings.index("output")] for row in rows[16:18]] == ["エレベーター", "'=1+1"]


def test_ede_has_the_project_the_device_and_each_point(site):
    rows = cells(run(site, "--ede").stdout_bytes, ";")
    assert rows[1] == ["PROJECT_NAME", "松山,ビル"]
    assert rows[7][:5] == [
        "# keyname",
        "device obj.-instance",
        "object-name",
        "object-type",
        "object-instance",
    ]
    assert rows[8][1:5] == ["3001", "eew-controller-3001", "8", "3001"]
    assert rows[10][1:5] == ["3001", "alert", "3", "1"]
    assert rows[-12][2:5] + rows[-12][7:11] == ["seconds-since-feed", "0", "10", "-1", "65534", "N", "Y"]
    assert rows[-11][2:5] == ["measured", "0", "11"]
    assert [rows[-10][2:5], rows[-1][2:5]] == [["pair-version", "0", "21"], ["compared-word-0", "0", "30"]]
    assert len({row[0] for row in rows[8:]}) == 43 and {len(row) for row in rows[6:]} == {16}


def split(data):
    """As the simplest importers read a file: no quoting, and a line that starts with # is a comment."""
    return [line.split(";") for line in data.decode("utf-8-sig").splitlines() if not line.startswith("#")]


def test_ede_is_layout_2_3_and_no_description_breaks_a_column(site):
    rows = split(run(site, "--ede").stdout_bytes)
    assert {len(row) for row in rows[5:]} == {16}
    assert rows[4] == ["VERSION_OF_LAYOUT", "2.3"]
    assert re.fullmatch(r"\d\d\.\d\d\.\d{4}", rows[2][1])


def test_the_ede_set_explains_each_code_that_it_uses(site, tmp_path):
    folder = tmp_path / "new" / "引渡し"
    run(site, "--ede-dir", folder)
    files = {each.stem.removeprefix("eew-controller-3001_"): each.read_bytes() for each in folder.iterdir()}
    assert set(files) == {"EDE", "StateTexts", "Units", "ObjTypes"}
    assert split(files["EDE"])[3:] == split(run(site, "--ede").stdout_bytes)[3:]
    objects = split(files["EDE"])[5:]
    states, units, types = (
        {code: texts for code, *texts in split(files[name])} for name in ("StateTexts", "Units", "ObjTypes")
    )
    assert types == {"0": ["Analog Input"], "3": ["Binary Input"], "8": ["Device"]}
    assert units == {"73": ["seconds"], "95": ["no-units"]}
    assert {row[3] for row in objects} == set(types)
    assert {row[14] for row in objects if row[3] == "0"} == set(units)
    assert {row[13] for row in objects if row[3] != "3"} == {""}
    texts = {row[2]: states[row[13]] for row in objects if row[3] == "3"}
    assert texts["healthy"] == ["Not ready / 異常", "Ready / 正常"]
    assert texts["feed-fault"] == texts["output-5-fault"] == ["Normal / 正常", "Fault / 異常"]
    assert texts["alert"] == texts["output-5-on"] == ["Off / オフ", "On / オン"]


@pytest.mark.parametrize("name", ["#1 制御盤", "a;=1+1", '"東"棟', "=A1", "一\n二\u2028三", "髙﨑𠮷"])
def test_a_name_stays_one_cell_of_text_in_the_ede_file(site, name):
    rules = {"all": {"when": {"intensity": 4}, "then": ["a;b"]}}
    bacnet = {"address": "127.0.0.1", "device_id": 3001, "name": " ".join(name.split())}
    site.write_text(site_text({"a;b": {}}, rules, site={"name": name}, bacnet=bacnet), "utf-8")
    data = run(site, "--ede").stdout_bytes
    rows = split(data)
    assert [len(row) for row in rows] == [2] * 5 + [16] * 41
    assert rows == [row for row in cells(data, ";") if not row[0].startswith("#")]
    assert not any(cell.startswith("=") or ",=" in cell for row in rows for cell in row)
    assert all(letter in rows[0][1] for letter in name if letter.isalnum())


def test_mistakes_are_named_and_lose_nothing(site, tmp_path):
    before = site.read_text("utf-8")
    (tmp_path / "eew-controller-3001_Units.csv").symlink_to(site)
    for arguments, message in (
        (["--csv", "--ede"], "exclude each other"),
        (["-o", site], "is the site file"),
        (["--ede-dir", tmp_path, "--csv"], "names its own files"),
        (["--ede-dir", tmp_path, "-o", tmp_path / "a.csv"], "names its own files"),
        (["--ede-dir", site], "cannot be written"),
        (["--ede-dir", tmp_path], "is the site file"),
        (["-o", tmp_path], "cannot be written"),
        (["--json", "-o", tmp_path / "no" / "such"], "cannot be written"),
    ):
        with pytest.raises(UserError, match=message):
            run(site, *arguments)
    assert site.read_text("utf-8") == before
    site.write_text(before.partition("bacnet:")[0], "utf-8")
    for arguments in (["--ede"], ["--ede-dir", tmp_path]):
        with pytest.raises(UserError, match="add a bacnet section"):
            run(site, *arguments)


@pytest.mark.parametrize(
    ("value", "cell"),
    [
        *((text, f"'{text}") for text in ("=A1", "+1+1", "-1+1", "@SUM(A1)", " =A1", "＝A1", '"=A1')),
        ("a;=A1", "a;'=A1"),
        ("a\r\n=A1", "a\r\n'=A1"),
        *((text, text) for text in ("5-", "5+", "a-b", "-1.5", "2030-01-01T00:00:00+09:00", 'a,"b"')),
        (-1, "-1"),
        (None, ""),
    ],
)
def test_text_never_becomes_a_formula(value, cell):
    write_csv(stream := io.BytesIO(), [[value, 1]])
    assert cells(stream.getvalue()) == [[cell, "1"]]
