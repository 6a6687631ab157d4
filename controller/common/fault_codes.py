"""The table of fault codes, and the parts of the controller that can have a fault.

A fault code is a stable word for programs. It is raised only as a member of `FaultCode`, so mypy refuses one
that is missing from the table. Each entry also names the advice that people are given: for each part, a key
under `advice.PART` in the catalogues. Any other part gets its general advice, `advice.PART.other`.
"""

from enum import StrEnum
from typing import Self


class Part(StrEnum):
    FEED = "feed"
    DEVICE = "device"
    OUTPUT = "output"
    INPUT = "input"
    SENSOR = "sensor"
    SPEAKER = "speaker"
    CLOCK = "clock"
    STORAGE = "storage"
    # Without these four, this controller still protects its building.
    SERVICE = "service"
    TWIN = "twin"
    BROKER = "broker"
    RECIPIENT = "recipient"


class FaultCode(StrEnum):
    advice: dict[Part, str]

    def __new__(cls, code: str, advice: dict[Part, str] | None = None) -> Self:
        member = str.__new__(cls, code)
        member._value_ = code
        member.advice = advice or {}
        return member

    UNREACHABLE = (
        "unreachable",
        {
            Part.FEED: "no-connection",
            Part.DEVICE: "no-answer",
            Part.OUTPUT: "no-answer",
            Part.INPUT: "no-answer",
            Part.RECIPIENT: "network",
        },
    )
    TIMEOUT = "timeout", {Part.FEED: "no-connection", Part.RECIPIENT: "network"}
    DROPPED = "dropped", {Part.FEED: "no-connection"}
    SILENT = "silent", {Part.FEED: "no-connection", Part.SENSOR: "silent"}
    DNS = "dns", {Part.FEED: "dns", Part.RECIPIENT: "network"}
    PROXY = "proxy", {Part.FEED: "proxy"}
    TLS = "tls", {Part.FEED: "tls", Part.RECIPIENT: "certificate"}
    DENIED = (
        "denied",
        {Part.FEED: "login", Part.OUTPUT: "refused", Part.INPUT: "refused", Part.RECIPIENT: "login"},
    )
    KEY = "key", {Part.FEED: "login"}
    PERMISSION = "permission", {Part.FEED: "login"}
    SECRET = "secret", {Part.FEED: "login", Part.RECIPIENT: "address"}
    ADDRESS = "address", {Part.RECIPIENT: "address"}
    CONTRACT = "contract", {Part.FEED: "contract"}
    CONNECTION_LIMIT = "connection-limit", {Part.FEED: "connection-limit"}
    CLOSED = "closed", {Part.FEED: "closed"}
    SERVER = "server", {Part.FEED: "temporary"}
    RESTART = "restart", {Part.FEED: "temporary"}
    RATE_LIMIT = "rate-limit", {Part.FEED: "temporary"}
    TICKET = "ticket", {Part.FEED: "temporary"}
    PING = "ping", {Part.FEED: "temporary"}
    RELAY_SILENT = "relay-silent", {Part.FEED: "relay"}
    RELAY_DEAF = "relay-deaf", {Part.FEED: "relay"}
    ACL = "acl", {Part.FEED: "acl", Part.BROKER: "acl"}
    SHARED_USERNAME = "shared-username", {Part.BROKER: "shared-username"}
    LINE_TEST = "line-test", {Part.FEED: "line-test"}
    PROTOCOL = "protocol", {Part.FEED: "protocol"}
    REQUEST = "request", {Part.FEED: "protocol"}
    ERROR = "error", {Part.FEED: "protocol"}
    TIMED_OUT = "timed-out", {Part.DEVICE: "no-answer", Part.OUTPUT: "no-answer", Part.INPUT: "no-answer"}
    REFUSED = (
        "refused",
        {Part.DEVICE: "refused", Part.OUTPUT: "refused", Part.INPUT: "refused", Part.RECIPIENT: "refused"},
    )
    UNKNOWN_OBJECT = "unknown-object", {Part.OUTPUT: "refused", Part.INPUT: "refused"}
    MISMATCHED = "mismatched", {Part.OUTPUT: "mismatched"}
    OUTRANKED = "outranked", {Part.OUTPUT: "outranked"}
    MISSED = "missed", {Part.OUTPUT: "missed"}
    MISSING = "missing", {Part.SPEAKER: "missing", Part.SENSOR: "unplugged"}
    LOST = "lost", {Part.SPEAKER: "missing", Part.SENSOR: "unplugged"}
    UNAVAILABLE = "unavailable", {Part.SPEAKER: "missing", Part.SENSOR: "unavailable"}
    AMBIGUOUS = "ambiguous", {Part.SPEAKER: "set-up"}
    NO_PORTAUDIO = "no-portaudio", {Part.SPEAKER: "set-up"}
    SOUND_FILE = "sound-file", {Part.SPEAKER: "sound-file"}
    FAILED = (
        "failed",
        {Part.SPEAKER: "failed", Part.SERVICE: "failed", Part.CLOCK: "control-loop", Part.SENSOR: "failed"},
    )
    OFFSET = "offset", {Part.CLOCK: "offset"}
    STOPPED = "stopped", {Part.TWIN: "stopped"}
    NOT_READY = "not-ready", {Part.TWIN: "not-ready"}
    DIFFERENT_AREA = "different-area", {Part.TWIN: "different-area"}
    DIFFERENT_RULES = "different-rules", {Part.TWIN: "different-rules"}
    DIFFERENT_AREA_AND_RULES = "different-area-and-rules", {Part.TWIN: "different-area-and-rules"}
    FULL = "full", {Part.STORAGE: "full"}
    READ_ONLY = "read-only", {Part.STORAGE: "unwritable"}
    IO_ERROR = "io-error", {Part.STORAGE: "unwritable"}
    STUCK = "stuck", {Part.STORAGE: "unwritable", Part.SPEAKER: "failed", Part.INPUT: "stuck"}
    CORRUPT = "corrupt", {Part.STORAGE: "damaged"}
    DELETED = "deleted", {Part.STORAGE: "damaged"}
    LOCKED = "locked", {Part.STORAGE: "locked"}
    NEWER_VERSION = "newer-version", {Part.STORAGE: "newer-version"}
    CANNOT_LISTEN = (
        "cannot-listen",
        {Part.SERVICE: "cannot-listen", Part.FEED: "cannot-listen", Part.SENSOR: "cannot-listen"},
    )
    LAST_GOOD = "last-good", {Part.SERVICE: "last-good"}
    NO_FEED = "no-feed", {Part.FEED: "no-feed"}
    CLASS_WITHHELD = "class-withheld", {Part.FEED: "contract"}
    UNDECODABLE = "undecodable", {Part.FEED: "undecodable", Part.SENSOR: "undecodable"}
    STALE = "stale", {Part.FEED: "stale"}
    STARTING = "starting", {Part.FEED: "starting", Part.DEVICE: "starting", Part.SPEAKER: "starting"}
    FIRE_ALARM = "fire-alarm", {Part.INPUT: "fire-alarm"}
    MAINTENANCE = "maintenance", {Part.OUTPUT: "maintenance", Part.SPEAKER: "maintenance"}
    DID_NOT_SWITCH = "did-not-switch", {Part.OUTPUT: "did-not-switch"}
    OUT_OF_SERVICE = "out-of-service", {Part.OUTPUT: "out-of-service"}
    POINT_LATCHED = "point-latched", {Part.OUTPUT: "point-latched"}
    BUSY = "busy", {Part.OUTPUT: "busy", Part.INPUT: "busy"}
    DEVICE_FAILURE = "device-failure", {Part.OUTPUT: "device-failure", Part.INPUT: "device-failure"}
    WATCHDOG_TRIPPED = "watchdog-tripped", {Part.OUTPUT: "watchdog-tripped"}
    NO_PRIORITY_ARRAY = "no-priority-array", {Part.OUTPUT: "no-priority-array"}
    OVERRIDDEN = "overridden", {Part.OUTPUT: "overridden"}
    OBJECT_FAULT = "object-fault", {Part.OUTPUT: "object-fault"}
    WRONG_DEVICE = "wrong-device", {Part.DEVICE: "wrong-device"}
    DUPLICATE_DEVICE = "duplicate-device", {Part.DEVICE: "duplicate-device"}
    WRONG_SENDER = "wrong-sender", {Part.SENSOR: "wrong-sender"}
    NO_ACCELERATION = "no-acceleration", {Part.SENSOR: "no-acceleration"}
    FLAT = "flat", {Part.SENSOR: "flat"}
    FAR_FROM_GRAVITY = "far-from-gravity", {Part.SENSOR: "far-from-gravity"}
    WRONG_RATE = "wrong-rate", {Part.SENSOR: "wrong-rate"}
