"""The table of fault codes, against the catalogues' advice and the source that raises the codes."""

import ast
import re

import pytest

from controller.common.fault_codes import FaultCode, Part
from controller.i18n.catalogue import LANGUAGES, catalogue, text
from tests.support.needs import ROOT

# The parts on which each folder's codes are raised.
PARTS_BY_FOLDER = {
    "feeds": ("feed", "clock", "service"),
    "clock": ("clock",),
    "io/image": ("device", "output", "input"),
    "io/modbus": ("output",),
    "io/bacnet": ("device", "output"),
    "control": ("output", "service", "feed", "input", "device"),
    "sensors": ("sensor",),
    "announce": ("speaker",),
    "journal": ("storage",),
    "notices": ("recipient", "feed", "output"),
    "fleet": ("twin", "broker", "feed"),
}
SPECIFIC_KEYS = {f"advice.{part}.{key}" for code in FaultCode for part, key in code.advice.items()}
GENERAL_KEYS = {f"advice.{part}.other" for part in Part}


def codes_raised_in(folder):
    """The members of `FaultCode` that the folder names. One that is only compared with is not raised."""
    codes = set()
    for file in (ROOT / "controller" / folder).rglob("*.py"):
        nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
        compared = {each for node in nodes if isinstance(node, ast.Compare) for each in ast.walk(node)}
        for node in set(nodes) - compared:
            match node:
                case ast.Attribute(ast.Name("FaultCode"), name) if name.isupper():
                    codes.add(FaultCode[name])
    return codes


@pytest.mark.parametrize("code", FaultCode)
def test_every_code_has_advice_of_its_own_in_every_language(code):
    assert code.advice
    for part, key in code.advice.items():
        for language in LANGUAGES:
            texts = catalogue(language)
            assert texts[f"advice.{part}.{key}"] not in ("", texts[f"advice.{part}.other"])


@pytest.mark.parametrize("folder", PARTS_BY_FOLDER)
def test_a_code_has_advice_for_a_part_on_which_it_is_raised(folder):
    codes = codes_raised_in(folder)
    assert codes
    assert {code for code in codes if code.advice.keys().isdisjoint(PARTS_BY_FOLDER[folder])} == set()


def test_every_code_is_raised_somewhere():
    assert {code for folder in PARTS_BY_FOLDER for code in codes_raised_in(folder)} == set(FaultCode)


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_part_has_general_advice_and_all_other_advice_is_used_by_a_code(language):
    assert {key for key in catalogue(language) if key.startswith("advice.")} == SPECIFIC_KEYS | GENERAL_KEYS


@pytest.mark.parametrize("key", sorted(SPECIFIC_KEYS | GENERAL_KEYS))
def test_advice_is_in_its_language_and_leaves_the_word_for_a_warning_to_jma(key):
    advice = text(key)
    assert re.search("[ぁ-ん]", advice.ja)
    assert advice.en.isascii()
    assert "警報" not in advice.ja
