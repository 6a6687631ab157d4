"""The health of the controller's parts: feeds, devices, outputs, inputs, speakers, the clock and the rest.

A part that is broken fails again at every retry. Its owner reports every success and every failure, and this
module passes on only the changes, so that the log and the notices say each thing once.

In the names of `Health`'s methods, a link is the health of one part: a `PartHealth`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from controller.common.fault_codes import FaultCode, Part


@dataclass(frozen=True, slots=True)
class Fault:
    """What is wrong with a part: a code for programs, and a detail for people."""

    code: FaultCode
    detail: str
    """The cause and the fix. It never holds a secret."""


OnChange = Callable[["PartHealth", Fault | None], None]
"""Gets a part's health and the fault that it had before."""


class PartHealth:
    """The health of one part, which is in one of three states.

    not yet tried    `up` is false and `fault` is None, until the first attempt has ended
    up               `up` is true and `fault` is None, after `ok`
    faulty           `up` is false and `fault` says why, after `fail`
    """

    def __init__(self, part: Part, name: str, on_change: OnChange) -> None:
        self.part = part
        self.name = name
        self.up = False
        self.fault: Fault | None = None
        self._on_change = on_change

    def ok(self) -> None:
        if not self.up:
            before = self.fault
            self.up = True
            self.fault = None
            self._on_change(self, before)

    def fail(self, code: FaultCode, detail: str) -> None:
        """Record a failure. Only a new kind of failure is a change, so retries do not fill the log."""
        before = self.fault
        self.up = False
        self.fault = Fault(code, detail)
        if before is None or before.code != code:
            self._on_change(self, before)


class Health:
    """The health of every part."""

    def __init__(self, on_change: OnChange = lambda part, before: None) -> None:
        self._on_change = on_change
        self._by_part: dict[Part, dict[str, PartHealth]] = {part: {} for part in Part}

    def link(self, part: Part, name: str) -> PartHealth:
        """The health of one part. The first call for a name creates it, as not yet tried."""
        by_name = self._by_part[part]
        if name not in by_name:
            by_name[name] = PartHealth(part, name, self._on_change)
        return by_name[name]

    def fault_of(self, part: Part, name: str) -> Fault | None:
        link = self._by_part[part].get(name)
        return link.fault if link else None

    def forget(self, part: Part, name: str) -> None:
        """Drop a part that a reload removed."""
        self._by_part[part].pop(name, None)

    def clear_and_forget(self, part: Part, name: str) -> None:
        """For a name that is listed only while it has a fault. The end of that fault is reported."""
        if link := self._by_part[part].get(name):
            link.ok()
            self.forget(part, name)

    def names_up(self, part: Part) -> list[str]:
        return [link.name for link in self.links(part) if link.up]

    def links(self, *parts: Part) -> Iterator[PartHealth]:
        """The health of each part of these kinds, or of every part if no kind is given."""
        for part in parts or Part:
            yield from self._by_part[part].values()

    def faulty(self, *parts: Part) -> list[PartHealth]:
        return [each for each in self.links(*parts) if each.fault]
