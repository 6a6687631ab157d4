"""The whole image: every output and input of a site, sorted by device and connection.

A reload must neither interrupt an output that is on, nor leave one on that the file no longer names. So an
output whose name and point are unchanged keeps its image, with all that is known of it. `EquipmentMemory`
says which of the others are retired. Each of those stays here as *leaving*, until it has been released at its
old address.

A retired latch may share its point with an output of the new file. That output is adopted as latched if it is
found on. One that mirrors a status point cannot be, and one with another polarity would move the equipment.
Those are left unwired, with a fault, until the reset.
"""

from collections import defaultdict
from collections.abc import Iterable

from controller.common.fault_codes import FaultCode, Part
from controller.common.health import Health, PartHealth
from controller.i18n.catalogue import Text, message
from controller.io.image.contacts import InputImage
from controller.io.image.device import DeviceImage
from controller.io.image.equipment import OLD_ADDRESS, EquipmentMemory, Release, RetiredOutput
from controller.io.image.jobs import PolledPoint
from controller.io.image.leaving import LeavingOutput, LeavingState
from controller.io.image.output import OutputImage
from controller.io.image.scan import ConnectionScan
from controller.io.state import FieldListener, OutputState
from controller.rules.commands import Command
from controller.rules.latch_states import LatchTrigger
from controller.site.model import Site
from controller.site.sections.devices import Device
from controller.site.sections.timing import Kind

DeviceKey = tuple[str, tuple[str, int | None]]
"""A device's name, and the physical device that it stands for."""


class ProcessImage:
    """Takes the engine's commands, and offers the jobs that follow from them through its `scans`."""

    def __init__(
        self, site: Site, health: Health, listener: FieldListener, equipment: EquipmentMemory | None = None
    ) -> None:
        self.scans: dict[str, ConnectionScan] = {}
        """By endpoint. A device with nothing wired to it has none."""
        self.leaving: list[LeavingOutput] = []
        self._equipment = equipment or EquipmentMemory()
        if equipment is None:
            self._equipment.latched = self._latches_wanted_on
        self._site = site
        self._health = health
        self._listener = listener
        self._outputs: dict[str, OutputImage] = {}
        self._inputs: dict[str, InputImage] = {}
        self._devices: dict[DeviceKey, DeviceImage] = {}
        self._routes: dict[str, tuple[OutputImage, DeviceImage, ConnectionScan]] = {}
        self._unwired: dict[str, OutputImage] = {}
        self._kept: list[RetiredOutput] = []
        """The retired latches that the present wiring keeps on. A reset or its withdrawal changes them."""
        self._links: set[tuple[Part, str]] = set()
        # After a start, the engine has yet to say which holds go on, so `sweep` begins the releases.
        self._apply(site, now_s=0.0)
        for name in self._equipment.may_be_on:
            self._outputs[name].left_closed = site.outputs[name].kind is Kind.EMERGENCY_PA
        self._rewire()

    def command(self, commands: Iterable[Command]) -> dict[ConnectionScan, None]:
        """Returns the scans that may have new work. A name that a reload has removed is passed over."""
        touched: dict[ConnectionScan, None] = {}
        for name, on, value, again in commands:
            if self.leaving and on:
                self._interrupt_releases(name)
            if route := self._routes.get(name):
                image, device, scan = route
                if image.command(on, value, again=again):
                    device.switched(image)
                    if device.silences and not image.spec.follows:
                        scan.hurry(device)
                device.requeue(image)
                touched[scan] = None
            elif name in self._unwired:
                self._unwired[name].command(on, value)
        return touched

    def _interrupt_releases(self, name: str) -> None:
        """A release that is still being tried must not switch this output off under its old spelling."""
        output = self._equipment.outputs.get(name)
        if output and not output.spec.follows and not self._outputs[name].wanted.on:
            releasing = (each for each in self.leaving if each.state is LeavingState.RELEASING)
            rivals = [each for each in releasing if each.retired.may_be(name, output)]
            for each in rivals:
                each.state = LeavingState.WAITING
            if rivals:
                self._rewire()

    def state(self, name: str) -> OutputState:
        image = self._outputs[name]
        return OutputState(image.wanted.on, image.value, image.diagnostics.stage)

    def output(self, name: str) -> OutputImage:
        return self._outputs[name]

    def device_at(self, spec: Device) -> DeviceImage | None:
        """The image of this physical device under any name, or None if nothing is wired to it."""
        return next((each for key, each in self._devices.items() if key[1] == spec.identity), None)

    def learnt(self) -> dict[str, dict[str, Text]]:
        """What the drivers have found out, by the name of each device."""
        return {device.link.name: device.learnt for device in self._devices.values() if device.learnt}

    def undelivered(self) -> list[str]:
        waiting = [
            name for name, image in self._outputs.items() if not image.delivered and name in self._routes
        ]
        return waiting + [each.name for each in self.leaving if each.is_undelivered]

    def reload(self, site: Site, now_s: float) -> None:
        # A reload that is refused applies the site in force again, which must change nothing.
        if site is self._site:
            return
        for leaving in self._apply(site, now_s):
            # A status contact or an amplifier can be on after the alert for which a reload has waited.
            # Its point may turn out to be only respelt, so `sweep` begins that release.
            spec = leaving.retired.wired.spec
            may_be_in_use = spec.follows or spec.kind is Kind.AMPLIFIER
            if leaving.retired.release is not Release.AT_RESET and not may_be_in_use:
                leaving.begin(self._health.link(Part.OUTPUT, leaving.name), now_s)
        self._rewire()

    def _apply(self, site: Site, now_s: float) -> list[LeavingOutput]:
        """Returns the outputs that are newly leaving."""
        self._reload_outputs(site)
        self._reload_inputs(site)
        self._site = site
        self._drop_leaving(now_s)
        known = {each.retired for each in self.leaving}
        new = [LeavingOutput(each, self._listener) for each in self._equipment.retired if each not in known]
        self.leaving += new
        return new

    def respell(self, leaving: LeavingOutput, device: Device) -> None:
        """The leaving output's device has proved to be this one, so it needs no connection of its own."""
        self._equipment.respell(leaving.retired, device)
        self._rewire()

    def sweep(self, now_s: float) -> None:
        """Begin the releases that are due, and forget the retired outputs that have been released."""
        dropped = self._drop_leaving(now_s)
        due = [each for each in self.leaving if each.may_begin(self._outputs, self._equipment)]
        for each in due:
            if each.owner(self._equipment):
                each.state = LeavingState.HANDING_OVER
            else:
                each.begin(self._health.link(Part.OUTPUT, each.name), now_s)
        if dropped or due or self._kept != self._equipment.kept_latches():
            self._rewire()

    def _drop_leaving(self, now_s: float) -> bool:
        retired = self._equipment.retired
        done = [
            each
            for each in self.leaving
            if each.is_over(self._outputs, self._equipment, now_s) or each.retired not in retired
        ]
        for each in done:
            each.image.detach()
            self.leaving.remove(each)
            if each.retired in retired:
                each.retired.fire(LatchTrigger.TAKEN)
                retired.remove(each.retired)
        return bool(done)

    def _latches_wanted_on(self) -> list[str]:
        return [name for name, image in self._outputs.items() if image.wanted.on and image.spec.timing.latch]

    def _reload_outputs(self, site: Site) -> None:
        before = self._outputs
        self._equipment.may_be_on -= {name for name, image in before.items() if image.delivered}
        self._equipment.may_be_on |= {name for name, image in before.items() if image.may_be_on}
        # An unread BACnet slot may still be ours from a run whose state was lost.
        slots = (
            name for name, image in before.items() if image.point.priority and not image.spec.timing.latch
        )
        rewiring = self._equipment.rewire(site, {name for name in slots if not before[name].delivered})
        self._outputs = {}
        for name, spec in site.outputs.items():
            if name in before and name in rewiring.unchanged:
                self._outputs[name] = before.pop(name)
                self._outputs[name].respecify(spec)
                continue
            self._outputs[name] = OutputImage(
                name, spec, self._untried_link(Part.OUTPUT, name), self._listener
            )
            if name in before and rewiring.outputs.get(name) == name and before[name].wanted.on:
                self._outputs[name].command(True, before[name].value)
        for old in before.values():
            old.detach()

    def _untried_link(self, part: Part, name: str) -> PartHealth:
        """That another point of this name was in order says nothing of this one."""
        if self._health.link(part, name).up:
            self._health.forget(part, name)
        return self._health.link(part, name)

    def _reload_inputs(self, site: Site) -> None:
        before = self._inputs
        self._inputs = {}
        for name, spec in site.inputs.items():
            old = before.get(name)
            device = site.devices[spec.device]
            if old and old.spec == spec and self._site.devices[spec.device].identity == device.identity:
                self._inputs[name] = before.pop(name)
            else:
                self._inputs[name] = InputImage(
                    name, spec, self._untried_link(Part.INPUT, name), self._listener
                )
        for old in before.values():
            old.attached = False

    def _rewire(self) -> None:
        """Sort the outputs and contacts by device, and the devices by connection."""
        specs = {(name, spec.identity): spec for name, spec in self._site.devices.items()}
        keys = {key[0]: key for key in specs}
        outputs: dict[DeviceKey, list[OutputImage]] = defaultdict(list)
        contacts: dict[DeviceKey, list[PolledPoint]] = defaultdict(list)
        self._kept = self._equipment.kept_latches()
        wired = self._guard_retired_latches()
        self._hold_retired_latches(wired)
        for leaving in self.leaving:
            if leaving.is_wired:
                key = leaving.image.spec.device, leaving.device.identity
                specs.setdefault(key, leaving.device)
                outputs[key].append(leaving.image)
        for image in wired.values():
            outputs[keys[image.spec.device]].append(image)
            if image.feedback:
                contacts[keys[image.feedback.spec.device or image.spec.device]].append(image.feedback)
        for each in self._inputs.values():
            contacts[keys[each.spec.device]].append(each)

        before = self._devices
        self._devices = {}
        by_endpoint: dict[str, list[DeviceImage]] = defaultdict(list)
        for key, spec in specs.items():
            if key in outputs or key in contacts:
                name = key[0] if keys.get(key[0]) == key else key[0] + OLD_ADDRESS
                link = self._health.link(Part.DEVICE, name)
                device = self._devices[key] = before.get(key) or DeviceImage(spec, link)
                device.rewire(spec, link, outputs[key], contacts[key])
                by_endpoint[spec.endpoint].append(device)
        for key in before.keys() - self._devices.keys():
            # A request may still be in flight, and its name may now mean another device.
            before[key].link = PartHealth(Part.DEVICE, key[0], lambda link, before: None)
        scans_before = self.scans
        self.scans = {}
        for endpoint, devices in by_endpoint.items():
            self.scans[endpoint] = scans_before.get(endpoint) or ConnectionScan(devices[0].spec)
            self.scans[endpoint].set_devices(devices)
        for endpoint in scans_before.keys() - self.scans.keys():
            # Its connection closes a moment later, and must send nothing more until then.
            scans_before[endpoint].devices = []
        self._routes = {}
        for name, image in wired.items():
            device = self._devices[keys[image.spec.device]]
            self._routes[name] = image, device, self.scans[device.spec.endpoint]
        self._forget_unused_links()

    def _guard_retired_latches(self) -> dict[str, OutputImage]:
        """Returns the outputs that may be wired to their devices."""
        self._unwired = {}
        for name, image in self._outputs.items():
            image.may_hold_latch = self._equipment.may_hold_latch(name)
            if self._equipment.must_not_be_written(name):
                self._unwired[name] = image
                image.diagnostics.link.fail(
                    FaultCode.POINT_LATCHED, message("operation.point-latched", point=image.point)
                )
        return {name: image for name, image in self._outputs.items() if name not in self._unwired}

    def _hold_retired_latches(self, wired: Iterable[str]) -> None:
        outputs = [self._equipment.outputs[name] for name in wired]
        for each in self.leaving:
            if each.may_hold(self._site, outputs):
                each.hold(self._health.link(Part.OUTPUT, each.name))
            elif each.state is LeavingState.HOLDING or each.is_withdrawn:
                each.state = LeavingState.WAITING

    def _forget_unused_links(self) -> None:
        used = {(Part.INPUT, name) for name in self._inputs} | {(Part.OUTPUT, name) for name in self._outputs}
        used |= {(Part.OUTPUT, each.name) for each in self.leaving if each.is_wired}
        used |= {(Part.DEVICE, device.link.name) for device in self._devices.values()}
        for part, name in self._links - used:
            self._health.forget(part, name)
        self._links = used
