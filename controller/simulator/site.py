"""The site that a simulation runs: the file's own behaviour, with nothing that leads to the real world.

It is built up from lists of what to keep, and never by taking things away. A section or a key that is added
to the site file later is therefore closed until someone lists it here.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar, cast

from controller.simulator.stand_in import HOST
from controller.site.model import Site
from controller.site.sections.console import WebConsole
from controller.site.sections.devices import BacnetDevice, Device, ModbusDevice, ModbusTcpDevice
from controller.site.sections.drills import Drill
from controller.site.sections.feeds import Feed, FeedBase, WebSocketFeed
from controller.site.sections.place import Place
from controller.site.sections.sensors import Sensor
from controller.site.sections.sound import Announcement, Speaker
from controller.site.values import Section

S = TypeVar("S", bound=Section)

WHOLE_SECTIONS = ("outputs", "inputs", "rules")
"""These hold only behaviour and the names of other entries, so they are kept with every key."""
KEPT_KEYS: dict[type[Section], tuple[str, ...]] = {
    Place: (
        *("name", "area", "latitude", "longitude", "forecast", "arv400", "arv700", "avs30", "margin"),
        *("zones", "agree", "max_age_s"),
    ),
    FeedBase: ("trust", "silence_s"),
    ModbusDevice: (
        *("timeout_s", "watchdog", "unit", "write_function", "read_block", "swap_bytes", "coil_on_value"),
        "watchdog_flag",
    ),
    BacnetDevice: ("timeout_s", "watchdog", "device_id"),
    Speaker: ("amplifier", "warm_up_s", "volume", "quiet", "second_quake", "observed"),
    # A silent speaker opens no recording, so those of `phrases` are only named.
    Announcement: ("speaker", "wording", "languages", "hold_s", "phrases", "second_quake", "observed"),
    Drill: (
        *("allow", "intensity", "long_period", "magnitude", "distance_km", "lead_time_s", "warning"),
        *("listen", "window_s", "machinery", "real_wording", "measured"),
    ),
}


def simulated_site(
    site: Site,
    *,
    state_dir: Path,
    feed_urls: Mapping[str, str],
    devices: Mapping[str, Device],
    console_port: int,
    sound_device: str | None = None,
    sensors: Mapping[str, Sensor] | None = None,
) -> Site:
    """`devices` and `sensors` are the stand-ins' entries, such as those of `modbus_entry`."""
    feeds: dict[str, Feed] = {
        name: _rebuilt(WebSocketFeed, site.feeds.get(name), KEPT_KEYS[FeedBase], type="websocket", url=url)
        for name, url in feed_urls.items()
    }
    return Site.model_construct(
        **{key: getattr(site, key) for key in WHOLE_SECTIONS},
        site=_rebuilt(Place, site.site, KEPT_KEYS[Place], state_dir=state_dir),
        feeds=feeds,
        devices=dict(devices),
        sensors=dict(sensors or {}),
        speakers=_each_rebuilt(Speaker, site.speakers, device=sound_device or "none"),
        announcements=_each_rebuilt(Announcement, site.announcements),
        drills=_each_rebuilt(Drill, site.drills),
        console=WebConsole.model_construct(host=HOST, port=console_port),
    )


def modbus_entry(device: ModbusDevice, port: int) -> Device:
    """A serial line and a converter become Modbus TCP too."""
    return _rebuilt(ModbusTcpDevice, device, KEPT_KEYS[ModbusDevice], type="modbus-tcp", host=HOST, port=port)


def bacnet_entry(device: BacnetDevice, address: str) -> Device:
    """With an address of its own, it needs no router and no broadcast."""
    return _rebuilt(BacnetDevice, device, KEPT_KEYS[BacnetDevice], type="bacnet", address=address)


def _each_rebuilt(model: type[S], entries: Mapping[str, S], **own: Any) -> dict[str, S]:
    return {name: _rebuilt(model, entry, KEPT_KEYS[model], **own) for name, entry in entries.items()}


def _rebuilt(model: type[S], entry: Section | None, keys: Iterable[str], **own: Any) -> S:
    kept = {key: getattr(entry, key) for key in keys} if entry else {}
    stated = {key for key in kept if entry and entry.states(key)}
    return cast(S, model.model_construct(stated | own.keys(), **kept, **own))
