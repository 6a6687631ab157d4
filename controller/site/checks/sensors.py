"""Checks of the sensors against each other, and against the devices whose ports they could take.

A sensor that took a device's port would stop the outputs, and one sensor that is read twice would agree with
itself. What concerns one sensor alone is in its model's `check`.
"""

import os
from collections.abc import Iterator
from ipaddress import ip_address

from controller.i18n.catalogue import message
from controller.site.findings import Finding, warning
from controller.site.model import Site
from controller.site.sections.sensors import RaspberryShakeSensor


def check_sensors(site: Site) -> Iterator[Finding]:
    for name, sensor in site.sensors.items():
        yield from sensor.check(("sensors", name))
    yield from _check_udp_ports(site)
    yield from _check_serial_ports(site)
    yield from _check_senders(site)


def _check_udp_ports(site: Site) -> Iterator[Finding]:
    listeners: dict[int, dict[str, str]] = {}
    for name, sensor in site.sensors.items():
        if sensor.listen_address is None:
            continue
        host, port = sensor.listen_address
        at = ("sensors", name, "port")
        on_this_port = listeners.setdefault(port, {})
        if first := next((other for other, its in on_this_port.items() if _overlap(host, its)), None):
            yield Finding(at, message("check.sensor.port-taken", sensor=first))
        elif site.bacnet and site.bacnet.port == port:
            yield Finding(at, message("check.sensor.bacnet-port"))
        on_this_port[name] = host


def _overlap(one: str, other: str) -> bool:
    return one == other or ip_address(one).is_unspecified or ip_address(other).is_unspecified


def _check_serial_ports(site: Site) -> Iterator[Finding]:
    devices = site.devices.items()
    users = {os.path.realpath(device.serial_port): name for name, device in devices if device.serial_port}
    for name, sensor in site.sensors.items():
        if sensor.serial_port:
            port = os.path.realpath(sensor.serial_port)
            if port in users:
                text = message("check.sensor.serial-port-taken", other=users[port])
                yield Finding(("sensors", name, "port"), text)
            users.setdefault(port, name)


def _check_senders(site: Site) -> Iterator[Finding]:
    """A program on this machine may pass several sensors on, so loopback is left out."""
    senders: dict[str, str] = {}
    for name, sensor in site.sensors.items():
        if isinstance(sensor, RaspberryShakeSensor) and not ip_address(sensor.sender).is_loopback:
            first = senders.setdefault(sensor.sender, name)
            if first != name:
                text = message("check.sensor.same-sender", sensor=first)
                yield warning(("sensors", name, "from"), text, code="same-sensor")
