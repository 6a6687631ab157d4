"""The failures that a quake, a drill or a probe has proved.

A relay that takes every write and stays off looks sound while it is idle. It shows its fault only while it is
wanted on, and if that fault cleared with the claim, the controller would report all well until the next quake
found the relay dead again. So a failure stands until the output is seen to switch on, or an operator clears
it, and it is stored for a restart.

An output is *on trial* from its "on" command until its device shows it on, by a read or by its feedback. If
it or its device has a fault during the trial, it is *failing*. While it is wanted on, its own fault says so.
If the claim ends first, the failure is raised as a fault of its own. So is an "on" that a slow or busy device
had not taken by the end of its claim.
"""

import json
import logging
from collections.abc import Iterable, Mapping

from controller.common.fault_codes import FaultCode, Part
from controller.common.health import Fault, Health
from controller.control.proof import output_fault, proof_stage
from controller.i18n.catalogue import message
from controller.io.state import Stage
from controller.rules.commands import Command
from controller.site.sections.outputs import Output

log = logging.getLogger(__name__)

MISSED = " (missed)"
"""Ends the name under which an output's proven failure is shown."""
_KEY = "failures"
# An "on" that is withdrawn sooner than this, as by a cancel, proves nothing against its device.
UNTAKEN_S = 0.9


class ProvenFailures:
    """`stored` holds what `take_changes` gave in earlier runs. Call `rewire` with each site file."""

    def __init__(self, health: Health, stored: Mapping[str, str]) -> None:
        self._health = health
        self._outputs: Mapping[str, Output] = {}
        self._wanted_on: set[str] = set()
        self._on_trial: set[str] = set()
        self._untaken_since_s: dict[str, float] = {}
        self._failing: dict[str, Fault] = {}
        self._raised: dict[str, Fault] = {}
        self._stored = stored.get(_KEY, "{}")
        try:
            for name, (code, detail) in json.loads(self._stored).items():
                self._raised[name] = Fault(FaultCode(code), detail)
        except (ValueError, TypeError, AttributeError):
            log.error("the stored failures cannot be read, and are passed over")

    def rewire(
        self, outputs: Mapping[str, Output], former_names: Mapping[str, str], unchanged: set[str]
    ) -> None:
        """A failure follows its equipment to a new name, and goes with an output that is removed."""
        self._outputs = outputs
        kept = {name: old for name, old in former_names.items() if not outputs[name].follows}
        raised = {name: self._raised[old] for name, old in kept.items() if old in self._raised}
        for name in self._raised.keys() - raised.keys():
            self._clear(name)
        for name, fault in raised.items():
            self._raise(name, fault)
        self._failing = {name: self._failing[old] for name, old in kept.items() if old in self._failing}
        self._on_trial &= unchanged
        self._wanted_on &= unchanged

    def commanded(self, commands: Iterable[Command], now_s: float) -> None:
        for name, on, _, _ in commands:
            if on and name not in self._wanted_on:
                self._wanted_on.add(name)
                self._untaken_since_s[name] = now_s
                self._on_trial.add(name)
            elif not on:
                is_untaken = now_s - self._untaken_since_s.pop(name, now_s) >= UNTAKEN_S
                if name in self._on_trial:
                    self._look_at(name)
                    if is_untaken and not self._health.fault_of(Part.OUTPUT, name):
                        detail = message("operation.did-not-switch", cause=message("operation.too-slow"))
                        self._failing.setdefault(name, Fault(FaultCode.DID_NOT_SWITCH, detail))
                self._wanted_on.discard(name)
                self._on_trial.discard(name)
                if fault := self._failing.pop(name, None):
                    self._raise(name, self._raised.get(name, fault))

    def resumed(self) -> None:
        """What is on now may have been taken before the restart, so no delay is held against it."""
        self._untaken_since_s.clear()

    def stage_changed(self, name: str, stage: str, value: int | None = None) -> None:
        """The stage of an output that is wanted on, and the number that it should show."""
        if name not in self._wanted_on:
            return
        if stage != Stage.COMMANDED:
            self._untaken_since_s.pop(name, None)
        output = self._outputs[name]
        # A countdown that has reached 0 reads the same from a sign that has shown nothing.
        is_idle_value = value == output.inactive and not output.address.priority
        is_in_doubt = is_idle_value and (name in self._failing or name in self._raised)
        if stage == proof_stage(output) and not is_in_doubt:
            self._on_trial.discard(name)
            self._failing.pop(name, None)
            self._clear(name)
        else:
            self._on_trial.add(name)

    def is_shown_on(self, name: str) -> bool:
        """It is wanted on, and its device's last answer proved that it is."""
        return name in self._wanted_on and name not in self._on_trial

    def review(self) -> None:
        """Look for faults of the outputs that are on trial."""
        for name in self._on_trial:
            self._look_at(name)

    def _look_at(self, name: str) -> None:
        cause = output_fault(self._health, name, self._outputs[name])
        # An output that is kept from writing has not been tried.
        if cause and cause.code is not FaultCode.POINT_LATCHED and name not in self._failing:
            detail = message("operation.did-not-switch", cause=cause.detail)
            self._failing[name] = Fault(FaultCode.DID_NOT_SWITCH, detail)

    def missed_pulse(self, name: str) -> None:
        self._failing.pop(name, None)
        self._raise(name, Fault(FaultCode.MISSED, message("operation.missed-pulse", name=name)))

    def clear_all(self) -> None:
        self._failing.clear()
        for name in list(self._raised):
            self._clear(name)

    def take_changes(self) -> dict[str, str]:
        """An output that is failing is stored too, so that a crash during its claim loses nothing."""
        faults = self._failing | self._raised
        text = json.dumps(
            {name: [each.code, each.detail] for name, each in faults.items()}, ensure_ascii=False
        )
        if text == self._stored:
            return {}
        self._stored = text
        return {_KEY: text}

    def _raise(self, name: str, fault: Fault) -> None:
        self._raised[name] = fault
        self._health.link(Part.OUTPUT, name + MISSED).fail(fault.code, fault.detail)

    def _clear(self, name: str) -> None:
        if self._raised.pop(name, None):
            self._health.clear_and_forget(Part.OUTPUT, name + MISSED)
