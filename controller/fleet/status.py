"""The status that each site keeps on the brokers, and how a reader takes it. No I/O."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any, Literal, cast

from pydantic import ValidationError

from controller.common.fault_codes import FaultCode, Part
from controller.fleet.aftermath import MAX_NAME_CHARS, Aftermath, aftermath
from controller.fleet.status_schema import ReadAftermath, ReadStatus
from controller.jma.jst import iso
from controller.telegrams.limits import EARLIEST_S, LATEST_S

STATUS_TOPIC = "eew/status/"
LAST_KNOWN_TOPIC = "eew/last-known/"
"""It has the `Aftermath` alone, which the last will on the status topic does not overwrite."""
REFRESH_S = 10.0
# A broker that restarts publishes no wills, so an old `online` is not believed.
STALE_S = 60.0
MAX_FAULTS = 20
MAX_REASONS = 10
MAX_TIME_SOURCES = 4
MAX_SUMMARY_CHARS = 400
MAX_STATUS_BYTES = 16 * 1024
"""No reader takes more."""
_EVER_CHANGING = ("heartbeat", "seconds-since-feed", "seconds-left", "measured")


class MemberStatus(Aftermath, total=False):
    """One site's status. A site publishes some of these keys, and `read_status` returns all of them."""

    id: str
    connection: str
    run: str | None
    """It is new at each start. An earlier release publishes none."""
    site: str | None
    time: str | None
    area: str | None
    healthy: bool
    points: dict[str, float | None]
    faults: list[dict[str, str]]
    summary: dict[str, str]
    """The readiness in one line, by language. An earlier release publishes neither this nor `reasons`."""
    reasons: list[dict[str, str | bool]]
    clock: dict[str, Any] | None
    """The site's `ClockStatus`. An earlier release publishes none."""


def online(status: Mapping[str, Any]) -> MemberStatus:
    """From the controller's status. A fault's detail stays on the site, as it names internal addresses."""
    faults = [_coded(each) for each in status["faults"][:MAX_FAULTS]]
    readiness = status.get("readiness", {"summary": {}, "reasons": []})
    reasons = readiness["reasons"][:MAX_REASONS]
    told = MemberStatus(
        connection="online",
        site=status["site"][:200],
        time=status["time"],
        area=status["area"],
        healthy=status["healthy"],
        state=status["state"],
        points=status["points"],
        faults=faults,
        summary={language: line[:MAX_SUMMARY_CHARS] for language, line in readiness["summary"].items()},
        reasons=[_coded(each) | {"blocking": each["blocking"]} for each in reasons],
        clock=_short_clock(status["clock"]) if "clock" in status else None,
    )
    return with_aftermath(told, aftermath(status))


def with_aftermath(status: MemberStatus, known: Aftermath) -> MemberStatus:
    return cast(MemberStatus, {**status, **known})


def _short_clock(clock: dict[str, Any]) -> dict[str, Any]:
    sources = clock["sources"][:MAX_TIME_SOURCES]
    return clock | {"sources": [each | {"feed": each["feed"][:MAX_NAME_CHARS]} for each in sources]}


def _coded(fault: Mapping[str, str]) -> dict[str, Any]:
    return {"part": fault["part"], "name": fault["name"][:MAX_NAME_CHARS], "code": fault["code"]}


def gone(connection: Literal["lost", "stopped"], site: str, wall_s: float | None = None) -> MemberStatus:
    time = iso(wall_s) if wall_s else None
    return MemberStatus(connection=connection, site=site[:200], time=time, healthy=False)


def news(status: MemberStatus) -> MemberStatus:
    """The part whose change is worth a message of its own."""
    points = {name: value for name, value in status["points"].items() if name not in _EVER_CHANGING}
    return status | {"time": None, "known_at": None, "points": points}


def pack(status: Aftermath) -> bytes:
    """A status that is too large loses the last entries of its longest lists."""
    payload = _dump(status)
    while len(payload) > MAX_STATUS_BYTES:
        shorter = json.loads(payload)
        lists = [shorter.get(key) for key in ("faults", "reasons", "latches")]
        lists += [each["failed"] for each in shorter.get("quakes", ())]
        longest = max(filter(None, lists), key=lambda each: len(_dump(each)), default=None)
        if longest is None:
            break
        del longest[len(longest) * 3 // 4 :]
        payload = _dump(shorter)
    return payload


def _dump(data: object) -> bytes:
    return json.dumps(data, ensure_ascii=False).encode(errors="replace")


def is_of_another_run(payload: bytes, run: str) -> bool:
    """Whether a running controller published it, and not the one with this `run`."""
    status = _parse(payload)
    return status is not None and status.connection == "online" and status.run != run


def missing(member: str) -> MemberStatus:
    """The row of a site that is expected, and of which no broker has a status."""
    return cast(MemberStatus, {"id": member} | _without_status("missing"))


def read_status(
    member: str, payloads: Iterable[bytes], now_s: float, last_known: Iterable[bytes] = ()
) -> MemberStatus:
    """One site's row, from each broker's copy. A site that any broker still hears is online."""
    rows = [_row(payload, now_s) for payload in payloads]
    believed = [row for row in rows if not _may_hide_a_crash(row, rows)]
    best = max(believed, key=lambda row: (row["connection"] == "online", row["time"] or ""))
    if len({row["site"] for row in rows if row["connection"] == "online"}) > 1:
        best = _with_shared_username(member, best)
    # What an earlier run left says nothing of a site that has since gone back to the first release.
    has_only_points = best["points"] and best["quakes"] is None
    if best["connection"] != "online" and not has_only_points:
        best = best | _latest_aftermath(rows, last_known)
    return cast(MemberStatus, {"id": member} | best)


def _may_hide_a_crash(row: dict[str, Any], rows: list[dict[str, Any]]) -> bool:
    """A last will has no time, so only a goodbye of the same run is known to be later than it."""
    wills = (each for each in rows if each["connection"] == "lost")
    return row["connection"] == "stopped" and any(
        not each["run"] or each["run"] != row["run"] for each in wills
    )


def _with_shared_username(member: str, row: dict[str, Any]) -> dict[str, Any]:
    """Two sites that use different brokers cannot notice each other."""
    fault = {"part": Part.BROKER.value, "name": member, "code": FaultCode.SHARED_USERNAME.value}
    if any(each["code"] == fault["code"] for each in row["faults"]):
        return row
    reasons = row["reasons"] and [*row["reasons"], fault | {"blocking": False}]
    return row | {"faults": [*row["faults"], fault], "reasons": reasons}


def _latest_aftermath(rows: list[dict[str, Any]], last_known: Iterable[bytes]) -> dict[str, Any]:
    copies = [{key: row[key] for key in ReadAftermath.model_fields} for row in rows]
    for payload in last_known:
        with suppress(ValidationError):
            known = ReadAftermath.model_validate_json(payload[:MAX_STATUS_BYTES])
            copies.append(known.model_dump() | {"known_at": _credible(known.known_at)})
    return max((each for each in copies if each["known_at"]), key=lambda each: each["known_at"], default={})


def _parse(payload: bytes) -> ReadStatus | None:
    try:
        return ReadStatus.model_validate_json(payload[:MAX_STATUS_BYTES])
    except ValidationError:
        return None


def _without_status(connection: str) -> dict[str, Any]:
    return ReadStatus(connection="lost").model_dump() | {"connection": connection}


def _credible(time: datetime | None) -> str | None:
    return iso(time.timestamp()) if time and EARLIEST_S < time.timestamp() < LATEST_S else None


def _row(payload: bytes, now_s: float) -> dict[str, Any]:
    status = _parse(payload)
    if status is None:
        return _without_status("unreadable")
    time_s = status.time.timestamp() if status.time else 0.0
    row = status.model_dump() | {"time": _credible(status.time), "known_at": _credible(status.known_at)}
    if status.connection == "online" and abs(now_s - time_s) > STALE_S:
        row["connection"] = "stale"
    # What a site last said of its readiness is not believed once it is no longer heard.
    return row if row["connection"] == "online" else row | {"healthy": False, "summary": {}, "reasons": []}
