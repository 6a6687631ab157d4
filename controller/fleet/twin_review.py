"""Judges the twin from its status points: whether it is ready, and whether it acts as we do. No I/O.

Only the twin's `healthy` is taken for its readiness, and never its `service-fault`. A twin's fault sets only
the latter, so two twins cannot hold each other in fault.

The status shows at once what was read. A fault waits, because a twin is not ready for a moment after each
start, and because the two files of a pair are reloaded one after the other.
"""

from math import inf

from controller.bms.digests import PAIR_VERSION, Digests
from controller.bms.pair import Numbers, PairProfile, digests_in
from controller.bms.points import FIXED_POINTS, MODBUS_UNKNOWN, PAIR_POINTS, StatusPoint
from controller.common.fault_codes import FaultCode
from controller.common.health import Fault, PartHealth
from controller.control.twin import KnownTwin, TwinState
from controller.i18n.catalogue import message
from controller.io.image.setpoints import Reading
from controller.jma.areas import find_area
from controller.site.addresses import Point

GRACE_S = 10.0
"""How long a twin may be different, or be starting, without a fault. A feed has this long to connect."""
BEAT_S = 1.0
"""A heartbeat that has moved shows that the points are kept up to date until the next beat is due."""

_CAUSES = ("device-fault", "clock-fault", "audio-fault", "storage-fault", "sensor-fault", "inhibited")
"""Points that say why a twin is not ready. The first release lacks the last two."""
_OF_EVERY_RELEASE = ("healthy", "alert", "drill", "acted", "feed-fault", "feeds-up")


def points_to_read(profile: PairProfile) -> list[StatusPoint]:
    fixed = (each for each in FIXED_POINTS if each.name in _OF_EVERY_RELEASE + _CAUSES)
    return [*fixed, *PAIR_POINTS, *profile.words]


class TwinPoint:
    """The last that was read of one status point."""

    def __init__(self, name: str, point: Point) -> None:
        self.name = name
        self.point = point
        self.value: int | None = None
        self.read_s = -inf
        self.is_absent = False
        """On BACnet, an older release lacks the newer objects. On Modbus, their addresses read as 0."""

    def read(self, reading: Reading, now_s: float) -> None:
        self.is_absent = False
        # A twin's server gives the unknown number until its first values are published.
        is_known = reading.raw is not None and 0 <= reading.raw < MODBUS_UNKNOWN
        self.value = int(reading.raw or 0) if is_known else None
        self.read_s = now_s

    def unreadable(self, fault: Fault, refused: bool) -> None:
        self.is_absent = fault.code is FaultCode.UNKNOWN_OBJECT
        self.value = None


class TwinReview:
    """Keeps the health of a twin whose heartbeat moves, and what is known of it."""

    def __init__(self, link: PartHealth, known: KnownTwin, silence_s: float) -> None:
        self._link = link
        self._known = known
        self._silence_s = silence_s
        self._since_s: dict[TwinState, float] = {}
        """When each thing that is wrong with the twin was first seen."""

    def stopped(self) -> None:
        self._since_s.clear()
        self._known.lost(TwinState.STOPPED)

    def review(self, profile: PairProfile, points: list[TwinPoint], moved_s: float, now_s: float) -> None:
        read = _complete(points)
        if read is None:
            self._review_unread(moved_s, now_s)
            return
        theirs = digests_in(read)
        wrong = {
            TwinState.NOT_READY: None if read["healthy"] else _not_ready(read),
            TwinState.DIFFERENT: _difference(profile, theirs) if theirs else None,
        }
        faults = {state: fault for state, fault in wrong.items() if fault}
        state = next(iter(faults), TwinState.READY if theirs else TwinState.NOT_COMPARED)
        seen_s = min(moved_s + BEAT_S, *(each.read_s for each in points if not each.is_absent))
        self._known.seen(state, profile.outputs_of_twin(read), seen_s, is_compared=theirs is not None)
        self._since_s = {each: self._since_s.get(each, seen_s) for each in faults}
        is_starting = not read["healthy"] and not _cause(read)
        for each, fault in faults.items():
            shows_a_fault = each is TwinState.NOT_READY and not is_starting
            wait_s = self._silence_s if shows_a_fault else max(GRACE_S, self._silence_s)
            if seen_s - self._since_s[each] >= wait_s:
                self._link.fail(fault.code, fault.detail)
                return
        # Until a new fault is due the old one stands, or a twin that comes back unfit would seem to recover.
        had_only_stopped = self._link.fault is None or self._link.fault.code is FaultCode.STOPPED
        if not faults or (is_starting and len(faults) == 1 and had_only_stopped):
            self._link.ok()

    def _review_unread(self, moved_s: float, now_s: float) -> None:
        """Something answers with a number that moves, but not with a controller's other points."""
        if moved_s - self._since_s.setdefault(TwinState.UNREAD, now_s) >= self._silence_s:
            self._known.lost(TwinState.UNREAD)
            self._link.fail(FaultCode.UNREACHABLE, message("fleet.twin.unread"))


def _complete(points: list[TwinPoint]) -> Numbers | None:
    """The values, or None if one is missing that the twin's release should have."""
    if any(each.value is None and not each.is_absent for each in points):
        return None
    read = {each.name: each.value for each in points if each.value is not None}
    is_compared = read.get("pair-version") == PAIR_VERSION
    needed = [*_OF_EVERY_RELEASE, *(each.name for each in PAIR_POINTS if is_compared)]
    return read if all(name in read for name in needed) else None


def _cause(read: Numbers) -> str | None:
    """None while the twin is starting. It is also None if it has no feeds or runs its last good file."""
    if read["feed-fault"] and not read["feeds-up"]:
        return "no-feed"
    return next((name for name in _CAUSES if read.get(name)), None)


def _not_ready(read: Numbers) -> Fault:
    cause = _cause(read) or ("other" if read["feeds-up"] else "no-feed")
    return Fault(FaultCode.NOT_READY, message("fleet.twin.not-ready", why=message(f"fleet.twin.why.{cause}")))


def _difference(profile: PairProfile, theirs: Digests) -> Fault | None:
    if not profile.area_differs(theirs):
        is_different = profile.rules_differ(theirs)
        return Fault(FaultCode.DIFFERENT_RULES, message("fleet.twin.other-rules")) if is_different else None
    if theirs.area == profile.digests.area:
        detail = message("fleet.twin.other-forecast")
    else:
        area = find_area(str(theirs.area))
        detail = message("fleet.twin.other-area", area=area.name if area else theirs.area)
    if profile.rules_differ(theirs):
        return Fault(FaultCode.DIFFERENT_AREA_AND_RULES, message("fleet.twin.rules-too", detail=detail))
    return Fault(FaultCode.DIFFERENT_AREA, detail)
