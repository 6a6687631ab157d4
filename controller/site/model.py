"""The whole site file, and the tables from which the loader learns its sections."""

from collections.abc import Iterable, Mapping
from typing import get_origin

from pydantic import Field

from controller.site.findings import Finding
from controller.site.sections.accepted_warnings import AcceptedWarning
from controller.site.sections.bacnet import OwnBacnetDevice
from controller.site.sections.bms import ModbusServer
from controller.site.sections.console import WebConsole
from controller.site.sections.devices import DEVICE_TYPES, Device
from controller.site.sections.drills import Drill, SelfTest
from controller.site.sections.feeds import FEED_TYPES, Feed
from controller.site.sections.fleet import Fleet
from controller.site.sections.inputs import Input, InputAction
from controller.site.sections.journal import Retention
from controller.site.sections.notices import Recipient
from controller.site.sections.outputs import Output
from controller.site.sections.place import Place
from controller.site.sections.rules import Rule
from controller.site.sections.sensors import SENSOR_TYPES, Sensor
from controller.site.sections.sound import Announcement, Speaker
from controller.site.sections.twin import Twin
from controller.site.values import Section, section_in


class Site(Section):
    """An eew-controller site file."""

    site: Place
    feeds: dict[str, Feed] = Field(default_factory=dict)
    devices: dict[str, Device] = Field(default_factory=dict)
    outputs: dict[str, Output] = Field(default_factory=dict)
    inputs: dict[str, Input] = Field(default_factory=dict)
    sensors: dict[str, Sensor] = Field(default_factory=dict)
    speakers: dict[str, Speaker] = Field(default_factory=dict)
    announcements: dict[str, Announcement] = Field(default_factory=dict)
    rules: dict[str, Rule] = Field(default_factory=dict)
    """Only a relay may have none."""
    drills: dict[str, Drill] = Field(default_factory=dict)
    notices: dict[str, Recipient] = Field(default_factory=dict)
    self_test: SelfTest = Field(default_factory=SelfTest.model_construct)
    bacnet: OwnBacnetDevice | None = None
    journal: Retention = Field(default_factory=Retention)
    modbus_server: ModbusServer | None = None
    console: WebConsole | None = None
    twin: Twin | None = None
    fleet: Fleet | None = None
    accepted_warnings: dict[str, AcceptedWarning] = Field(default_factory=dict)

    @property
    def only_relays(self) -> bool:
        """It protects no building of its own."""
        return not self.rules and self.fleet is not None and self.fleet.relay

    @property
    def has_only_sensors(self) -> bool:
        """It acts on the shaking alone, so it needs no feed."""
        entries = (entry for rule in self.rules.values() for entry in rule.when)
        return not self.feeds and any(entry.needs_only_shaking for entry in entries)

    @property
    def has_measured_rule(self) -> bool:
        """Real shaking can meet it."""
        entries = (entry for rule in self.rules.values() for entry in rule.when)
        return any(entry.measured is not None and not entry.drill for entry in entries)

    def without_accepted(self, findings: Iterable[Finding]) -> list[Finding]:
        accepted = self.accepted_warnings.values()
        return [finding for finding in findings if not any(each.covers(finding) for each in accepted)]

    def for_probe(self) -> "Site":
        """The site with nothing that could switch of its own accord, and no port of its own."""
        fire = {name: each for name, each in self.inputs.items() if each.action is InputAction.FIRE_ALARM}
        kept = {name: getattr(self, name) for name in _NEEDED_BY_A_PROBE}
        switched = {name: each for name, each in self.outputs.items() if not each.follows}
        return Site.model_construct(**kept, outputs=switched, inputs=fire)


_NEEDED_BY_A_PROBE = ("site", "devices", "rules", "speakers", "announcements", "bacnet", "journal")

_MODELS = {key: section_in(field.annotation) for key, field in Site.model_fields.items()}
_WITH_NAMES = {key for key, field in Site.model_fields.items() if get_origin(field.annotation) is dict}

SINGLE_SECTIONS = {key: model for key, model in _MODELS.items() if model and key not in _WITH_NAMES}
"""The sections that are one mapping of fixed keys."""
TYPED_SECTIONS: dict[str, Mapping[str, type[Section]]] = {
    "feeds": FEED_TYPES,
    "devices": DEVICE_TYPES,
    "sensors": SENSOR_TYPES,
}
"""The sections of named entries in which each entry's `type` chooses its model."""
NAMED_SECTIONS = {
    key: model for key, model in _MODELS.items() if model and key in _WITH_NAMES and key not in TYPED_SECTIONS
}
"""The sections of named entries that all have the same model."""

REFERENCES = (
    ("outputs", "device", ("devices",)),
    ("inputs", "device", ("devices",)),
    ("speakers", "amplifier", ("outputs",)),
    ("announcements", "speaker", ("speakers",)),
    ("rules", "then", ("outputs", "announcements")),
    ("drills", "allow", ("outputs", "announcements")),
    ("inputs", "drill", ("drills",)),
)
"""Each row is a section, a key of its entries, and the sections that must hold the names under that key."""
