"""What `eewctl fleet` says of quakes, latches and clocks, in the reader's language. No I/O."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from statistics import median_low
from typing import Any, cast

from controller.common.fault_codes import Part
from controller.fleet import attention
from controller.fleet.status import MemberStatus
from controller.i18n.catalogue import ENGLISH, catalogue, message, reader_language, term
from controller.jma.intensity import Intensity
from controller.timeline.outcomes import WORST_FIRST, Outcome, outcome_text
from controller.timeline.words import fault_words, intensity_words, listed, name_words, strength_words

# Whole seconds and the delay of a line account for less than this.
WRONG_CLOCK_S = 3
_LABELS: dict[float | None, str] = {int(each): each.label for each in Intensity}


def time_words(time: str | None) -> str:
    return (time or "")[:19].replace("T", " ")


def state_words(row: MemberStatus) -> str:
    """The state, or else why it is not known, and what a quake has left behind."""
    state = row["state"] if row["connection"] == "online" else row["connection"]
    marks = {
        "failed": attention.has_failure(row),
        "latched": attention.is_latched(row),
        "may-be-latched": attention.may_be_latched(row),
    }
    marked = [message(f"table.fleet.{mark}") for mark, applies in marks.items() if applies]
    return listed([term("table.state.{}", state or ""), *marked])


def fault_line(fault: Mapping[str, object]) -> str:
    part, name, code = (str(fault[key]) for key in ("part", "name", "code"))
    return f"{term('part.{}', part)} {name_words(part, name)}: {fault_words(part, code)}"


def quake_news(row: MemberStatus) -> Iterator[str]:
    """A heading for the site, and the lines under it."""
    yield message("table.fleet.site", id=row["id"], site=row["site"] or "", state=state_words(row))
    if row["connection"] != "online":
        time = time_words(row["known_at"] or row["time"]) or message("table.unknown")
        yield "  " + message(
            "table.fleet.last-known", time=time, state=term("table.state.{}", row["state"] or "")
        )
    lines = _from_points(row) if row["quakes"] is None else _from_quakes(row)
    yield from (f"  {line}" for line in lines)


def _from_points(row: MemberStatus) -> Iterator[str]:
    if attention.is_in_alert(row):
        facts = _forecast(_LABELS.get(row["points"].get("intensity")))
        yield message("table.fleet.alert-heard", time=time_words(row["time"]), facts=facts)
    yield from _missed(attention.missed_outputs(row))
    # A drill can turn this point on too.
    if row["points"].get("acted") and row["state"] == "idle":
        yield message("table.fleet.acted")
    yield message("table.fleet.first-release")


def _from_quakes(row: MemberStatus) -> Iterator[str]:
    quakes = row["quakes"] or []
    for quake in quakes:
        yield _quake_line(quake)
        yield from (f"  ! {_failure_line(each)}" for each in quake["failed"])
        if (more := quake["failed_count"] - len(quake["failed"])) > 0:
            yield "  ! " + message("table.fleet.more", count=more)
    if not any(each["failed_count"] for each in quakes):
        yield from _missed(attention.missed_outputs(row))
    failed = {each["name"] for quake in quakes for each in quake["failed"] if each["result"] == "failed"}
    latches = [_latch_words(each, each["name"] in failed) for each in row["latches"] or ()]
    if (more := (row["latch_count"] or 0) - len(latches)) > 0:
        latches.append(message("table.fleet.more", count=more))
    yield from (message("table.fleet.latch", latch=each) for each in latches)
    # A silent site may have latched something since.
    if row["latches"] == [] and not latches and row["connection"] == "online":
        yield message("table.fleet.nothing-latched")


def _missed(names: list[str]) -> Iterator[str]:
    return ("! " + fault_line({"part": Part.OUTPUT, "name": name, "code": "missed"}) for name in names)


def _forecast(label: str | None) -> str:
    return message("command.status.forecast", intensity=intensity_words(label) or message("table.unknown"))


def _quake_line(quake: Mapping[str, Any]) -> str:
    facts = strength_words(quake)
    facts.append(message("table.fleet.acknowledged" if quake["acknowledged"] else "table.fleet.waiting"))
    return message("table.fleet.quake", time=time_words(quake["time"]), facts=listed(facts))


def _failure_line(failure: Mapping[str, Any]) -> str:
    # A later release may have a result for which this one has no words.
    is_known = failure["result"] in WORST_FIRST and failure["result"] != "release-failed"
    named = {"name": name_words(Part.OUTPUT, failure["name"])}
    outcome = {**failure, **named, "result": failure["result"] if is_known else "failed"}
    return outcome_text(cast(Outcome, outcome)).in_language(reader_language.get())


def _latch_words(latch: Mapping[str, Any], has_failed: bool) -> str:
    if not latch["on"]:
        facts = [message("console.latches.held-back")]
    elif has_failed or not latch["reachable"]:
        facts = [message("console.latches.unproven")]
    else:
        key = f"console.on.{latch['kind']}"
        facts = [message(key if key in catalogue(ENGLISH) else "console.on.other")]
    if not latch["reachable"]:
        facts.append(message("console.latches.unreachable"))
    if latch["state"] in ("releasing", "withdrawn"):
        facts.append(message(f"console.latches.{latch['state']}"))
    return message(
        "table.fleet.latch-facts", name=name_words(Part.OUTPUT, latch["name"]), facts=listed(facts)
    )


def clock_lines(rows: Sequence[MemberStatus]) -> Iterator[str]:
    """Whose clock is wrong. A relay is blamed only when something vouches for a site that differs from it."""
    gaps_s: dict[str, dict[str, int]] = defaultdict(dict)
    proven = set()
    for row in rows:
        clock = row["clock"]
        if not clock or row["connection"] not in ("online", "stale"):
            continue
        if clock["vouched"] and abs(clock["correction_s"]) >= WRONG_CLOCK_S:
            yield message("table.fleet.site-clock", id=row["id"], gap=_gap_words(-clock["correction_s"]))
        for source in (each for each in clock["sources"] if each["relay"]):
            gap_s = source["ahead_s"] - (clock["correction_s"] if clock["vouched"] else 0)
            if abs(gap_s) >= WRONG_CLOCK_S:
                gaps_s[source["relay"]][row["id"]] = gap_s
                proven |= {source["relay"]} if clock["vouched"] else set()
    for relay, by_site in sorted(gaps_s.items()):
        key = "table.fleet.relay-clock" if relay in proven else "table.fleet.either-clock"
        gap = _gap_words(median_low(by_site.values()))
        yield message(key, relay=relay, gap=gap, count=len(by_site), site=min(by_site))


def _gap_words(ahead_s: int) -> str:
    return message("table.fleet.ahead" if ahead_s > 0 else "table.fleet.behind", seconds=abs(ahead_s))
