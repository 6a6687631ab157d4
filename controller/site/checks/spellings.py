"""Finds one device under two spellings, and serial ports whose names can change places.

Entries that are spelt alike share a connection, and `wiring` refuses two outputs on one of their points. This
module finds the entries that differ only in spelling. It looks up no name and opens no device, so it cannot
know that a host name and an IP address are one module.
"""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from ipaddress import IPv6Address, ip_address
from itertools import combinations, product

from controller.i18n.catalogue import message
from controller.site.checks.wiring import contacts_of
from controller.site.findings import Finding, Location, warning
from controller.site.model import Site
from controller.site.sections.devices import BacnetDevice, Device, ModbusDevice, NetworkedModbusDevice

_THIS_MACHINE = ("localhost", "localhost.localdomain", "ip6-localhost", "::1", "::", "0.0.0.0")
# On Modbus TCP, both of these units mean the device itself, and nothing behind it.
_OWN_UNITS = {0, 255}
# Each pair is compared, and no real site has this many devices.
_MAX_COMPARED = 500
_NUMBERED_AT_BOOT = re.compile(r"(/dev/tty(?:USB|ACM))[0-9]+")


def check_spellings(site: Site) -> Iterator[Finding]:
    places = {name: _place(device) for name, device in list(site.devices.items())[:_MAX_COMPARED]}
    # Many units can share each spelling, and a pair of spellings gets one warning.
    told: set[frozenset[str]] = set()
    for first, second in combinations(places, 2):
        one, other = site.devices[first], site.devices[second]
        if one.identity == other.identity:
            continue
        if not (_same_place(places[first], places[second]) or _same_instance(one, other)):
            continue
        clashes = list(_check_points(site, first, second)) if _same_unit(one, other) else []
        yield from clashes
        spellings = frozenset((one.endpoint, other.endpoint))
        is_new = len(spellings) > 1 and spellings not in told
        told.add(spellings)
        # All BACnet devices share one socket, so a second entry for one does no harm in itself.
        if is_new and not clashes and not isinstance(one, BacnetDevice):
            text = message("check.spelling.same-connection", other=first, endpoint=one.endpoint)
            yield warning(("devices", second), text, code="same-connection")


def _place(device: Device) -> tuple[str, int | None]:
    """Where the device is reached, in one spelling, and its TCP port if it has one."""
    if isinstance(device, NetworkedModbusDevice):
        return _plain_host(device.host), device.port
    if device.serial_port:
        return os.path.realpath(device.serial_port), None
    # A BACnet station of one byte may be written in decimal or in hexadecimal.
    return re.sub(r":(0x..)$", lambda found: f":{int(found[1], 16)}", device.endpoint), None


def _plain_host(host: str) -> str:
    with suppress(ValueError):
        address = ip_address(host)
        if isinstance(address, IPv6Address) and address.ipv4_mapped:
            return str(address.ipv4_mapped)
    name = host.removesuffix(".")
    return "127.0.0.1" if name in _THIS_MACHINE else name


def _same_place(one: tuple[str, int | None], other: tuple[str, int | None]) -> bool:
    if one[1] is None or one[1] != other[1]:
        return one == other
    # The resolver completes a name that has no domain, so plc is very likely plc.example.jp.
    shorter, longer = sorted((one[0], other[0]), key=len)
    return shorter in (longer, longer.partition(".")[0])


def _same_instance(one: Device, other: Device) -> bool:
    if isinstance(one, BacnetDevice) and isinstance(other, BacnetDevice):
        return one.device_id is not None and one.device_id == other.device_id
    return False


def _same_unit(one: Device, other: Device) -> bool:
    if isinstance(one, ModbusDevice) and isinstance(other, ModbusDevice):
        return one.unit == other.unit or {one.unit, other.unit} == _OWN_UNITS
    return True


def _check_points(site: Site, first: str, second: str) -> Iterator[Finding]:
    for name, owner in product(_outputs_on(site, second), _outputs_on(site, first)):
        point = site.outputs[name].address
        if site.outputs[owner].address.overlaps(point):
            text = message("check.spelling.two-outputs", device=second, other=first, point=point, owner=owner)
            yield warning(("outputs", name, site.outputs[name].address_key), text, code="same-point")
    for at, device, contact in contacts_of(site):
        if other := {first: second, second: first}.get(device):
            for owner in _outputs_on(site, other):
                if site.outputs[owner].address.overlaps(contact.address):
                    text = message("check.spelling.own-command", device=device, other=other, owner=owner)
                    yield warning((*at, contact.address_key), text, code="same-point")


def _outputs_on(site: Site, device: str) -> list[str]:
    return [name for name, output in site.outputs.items() if output.device == device]


def check_serial_names(site: Site) -> Iterator[Finding]:
    """Linux numbers USB adapters as it finds them, so a numbered name is unsafe beside a second adapter."""
    ports = {
        (section, name): entry.serial_port
        for section, entries in (("devices", site.devices), ("sensors", site.sensors))
        for name, entry in entries.items()
        if entry.serial_port
    }
    adapters = {os.path.realpath(port): port for port in ports.values()}.values()
    exposed: dict[str, Location] = {}
    for at, port in ports.items():
        numbered = _NUMBERED_AT_BOOT.fullmatch(port)
        # A name under /dev/serial does not say which kind of number its adapter takes.
        if numbered and sum(each.startswith((numbered[1], "/dev/serial/")) for each in adapters) > 1:
            exposed.setdefault(port, at)
    if exposed:
        text = message("check.spelling.serial-names", ports=", ".join(exposed))
        yield warning((*next(iter(exposed.values())), "port"), text, code="serial-names-swap")
