"""What a site needs of its host, which the unit's sandbox must leave open."""

from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel

from controller.site.model import Site

FIRST_FREE_PORT = 1024


def low_ports(site: Site) -> list[int]:
    """The ports that it listens on and that only a privileged process may open."""
    listeners = [feed.listen_address for feed in site.feeds.values()]
    listeners += [sensor.listen_address for sensor in site.sensors.values()]
    ports = {address[1] for address in listeners if address}
    ports |= {server.port for server in (site.modbus_server, site.bacnet, site.console) if server}
    return sorted(port for port in ports if port < FIRST_FREE_PORT)


def files(site: Site) -> list[Path]:
    """Every file that the site file names, but not `state_dir`."""
    return [value for key, value in _settings(site) if isinstance(value, Path) and key != "state_dir"]


def serial_ports(site: Site) -> list[Path]:
    ports = [device.serial_port for device in site.devices.values()]
    ports += [sensor.serial_port for sensor in site.sensors.values()]
    return [Path(port) for port in ports if port]


def variables(site: Site) -> list[str]:
    """The environment variables that hold its secrets."""
    return sorted({str(value) for key, value in _settings(site) if key.endswith("_env") and value})


def _settings(value: object, key: str = "") -> Iterator[tuple[str, object]]:
    """Every key and value in the site. It walks the models, so that a new section needs no entry here."""
    if isinstance(value, BaseModel):
        for name, field in value:
            yield from _settings(field, name)
    elif isinstance(value, dict | tuple):
        for entry in value.values() if isinstance(value, dict) else value:
            yield from _settings(entry, key)
    else:
        yield key, value
