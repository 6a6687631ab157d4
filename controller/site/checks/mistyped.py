"""Finds values that are valid, and yet are one keystroke or one word away from what was evidently meant."""

import re
from collections.abc import Iterator

from controller.common.text import fold
from controller.i18n.catalogue import message
from controller.site.findings import Finding, warning
from controller.site.model import Site
from controller.site.sections.devices import ModbusRtuDevice, NetworkedModbusDevice
from controller.site.sections.inputs import InputAction

USUAL_BAUDS = (1200, 2400, 4800, 9600, 14400, 19200, 28800, 38400, 56000, 57600, 76800, 115200)
MAX_WITHIN_KM = 1000
"""The great quake of 2011 swayed tall buildings in Osaka, under 800 km away."""
_NEARLY_AN_ADDRESS = re.compile(r"([0-9oil]{1,3}\.){3}[0-9oil]{1,3}|([0-9]{1,3}\.){3}[0-9]\w*")
_NAMED_LIKE = {
    InputAction.FIRE_ALARM: re.compile(r"(?<![a-z])fire(?![a-z])|火災|火報"),
    InputAction.RESET: re.compile(r"(?<![a-z])reset(?![a-z])|復旧|リセット"),
    InputAction.QUAKE: re.compile(r"seismo|感震|地震計"),
    InputAction.DRILL: re.compile(r"(?<![a-z])(drill|test)(?![a-z])|訓練|試験"),
}


def check_mistyped(site: Site) -> Iterator[Finding]:
    yield from _check_devices(site)
    yield from _check_input_names(site)
    yield from _check_distances(site)


def _check_devices(site: Site) -> Iterator[Finding]:
    for name, device in site.devices.items():
        if isinstance(device, NetworkedModbusDevice):
            if _NEARLY_AN_ADDRESS.fullmatch(device.host) and re.search("[a-z]", device.host):
                text = message("check.mistyped.letter-in-address", host=device.host)
                yield warning(("devices", name, "host"), text, code="letter-in-address")
        elif isinstance(device, ModbusRtuDevice) and _is_unusual(device.baud):
            text = message("check.mistyped.unusual-baud", baud=device.baud)
            yield warning(("devices", name, "baud"), text, code="unusual-baud")


def _is_unusual(baud: int) -> bool:
    """The rates above the usual ones differ from maker to maker."""
    return baud < max(USUAL_BAUDS) and baud not in USUAL_BAUDS


def _check_input_names(site: Site) -> Iterator[Finding]:
    """A `state` input may tell of anything, and has a warning of its own if no rule asks for it."""
    for name, contact in site.inputs.items():
        likely = [action for action, pattern in _NAMED_LIKE.items() if pattern.search(fold(name))]
        if likely and contact.action not in (*likely, InputAction.STATE):
            text = message("check.mistyped.wrong-action", likely=likely[0], action=contact.action)
            yield warning(("inputs", name, "action"), text, code="wrong-action")


def _check_distances(site: Site) -> Iterator[Finding]:
    for name, rule in site.rules.items():
        for index, when in enumerate(rule.when):
            has_threshold = when.intensity is not None or when.measured is not None
            asks_for_shaking = has_threshold or when.long_period or when.warning
            if (when.within_km or 0) > MAX_WITHIN_KM and not asks_for_shaking:
                text = message("check.mistyped.long-distance", km=when.within_km)
                yield warning(("rules", name, "when", index, "within"), text, code="long-distance")
