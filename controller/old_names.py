"""Keeps every released name working, for scripts that were written against an earlier release.

Modules, classes and parameters have moved or been renamed since they were released. `ALIASES`, at the end of
this module, says where each one went. None of the project's own code uses an old name.

`install` adds a finder to the import system, and imports nothing. An old name is resolved when it is asked
for, so it costs the controller no time at its start. The table has four forms of entry, all without the
leading `controller.`:

    "old.module": "new.module"                       a module that moved
    "old.module:Name": "new.module:NewName"          a class, function or constant that moved or was renamed
    "new.module:Class.old": "new.attribute"          an attribute or method, as a path from the instance
    "new.module:Class.method(old)": "new"            a parameter, which may still be passed by its old keyword

Where the code behind an old name is gone, the entry's value is an adapter instead. A name's adapter is a
function with no arguments that builds the old object. A member's adapter is the method or property itself.
"""

import sys
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache, reduce, wraps
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

_PACKAGE = "controller"
_replaced: dict[tuple[ModuleType, str], list[object]] = defaultdict(list)
"""What assignments under an old name have replaced."""


def install() -> None:
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())
        sys.modules[_PACKAGE].__class__ = _ModuleWithOldNames


class _Finder:
    """Serves the modules that are gone, and adds the old names to those that remain."""

    def __init__(self) -> None:
        self._members: dict[str, dict[str, Any]] = defaultdict(dict)
        self._with_old_names: set[str] = set()
        for old, new in ALIASES.items():
            module, _, name = f"{_PACKAGE}.{old}".partition(":")
            if "." in name or "(" in name:
                self._members[module][name] = new
            else:
                self._with_old_names.update((module, module if name else module.rpartition(".")[0]))

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        if name not in self._with_old_names and name not in self._members:
            return None
        spec = PathFinder.find_spec(name, path)
        # A folder of an earlier release can stay behind with only its __pycache__, and then has no loader.
        if spec is None or spec.loader is None:
            spec = ModuleSpec(name, None, is_package=True)
        loader: Any = _Loader(spec.loader, name in self._with_old_names, self._members.get(name, {}))
        spec.loader = loader
        return spec


class _Loader:
    """Loads a module as usual, if it still exists, and then gives it its old names."""

    def __init__(self, loader: Any, has_old_names: bool, members: dict[str, Any]) -> None:
        self._loader = loader
        self._has_old_names = has_old_names
        self._members = members

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if self._loader:
            self._loader.exec_module(module)
        for member, new in self._members.items():
            _add_old_member(module, member, new)
        if self._has_old_names:
            module.__class__ = _ModuleWithOldNames


class _ModuleWithOldNames(ModuleType):
    """Passes each old name on to its new place. Assignments are passed on too, as scripts patch constants."""

    def __getattr__(self, name: str) -> Any:
        if _short(f"{self.__name__}.{name}") in ALIASES:
            return import_module(f"{self.__name__}.{name}")
        if name == "__all__" and (moved_to := ALIASES.get(_short(self.__name__))):
            prefix = f"{_short(self.__name__)}:"
            renamed = [old.removeprefix(prefix) for old in ALIASES if old.startswith(prefix)]
            return [
                each for each in (*vars(_load(moved_to)), *renamed) if each.isidentifier() and each[0] != "_"
            ]
        if callable(adapter := ALIASES.get(f"{_short(self.__name__)}:{name}")):
            return _build_once(adapter)
        if place := self._new_place(name):
            return getattr(*place)
        raise AttributeError(f"module '{self.__name__}' has no attribute '{name}'")

    def __setattr__(self, name: str, value: object) -> None:
        if not isinstance(value, ModuleType) and (place := self._new_place(name)):
            _replaced[place].append(getattr(*place, None))
            setattr(*place, value)
        else:
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        """Patching tools undo an assignment by deleting the name, as they did not find it in `vars`."""
        if (place := self._new_place(name)) and _replaced[place]:
            setattr(*place, _replaced[place].pop())
        else:
            super().__delattr__(name)

    def _new_place(self, name: str) -> tuple[ModuleType, str] | None:
        if name.startswith("__") or name in vars(self):
            return None
        renamed = ALIASES.get(f"{_short(self.__name__)}:{name}")
        if isinstance(renamed, str):
            module, _, new_name = renamed.partition(":")
            return _load(module), new_name
        moved_to = ALIASES.get(_short(self.__name__))
        # A module that became a package must not pass on the look-up of its own submodules.
        if renamed or not moved_to or PathFinder.find_spec(name, vars(self).get("__path__", [])):
            return None
        return _load(moved_to), name


def _short(name: str) -> str:
    return name.removeprefix(f"{_PACKAGE}.")


def _load(short_name: str) -> Any:
    return import_module(f"{_PACKAGE}.{short_name}")


@cache
def _build_once(adapter: Callable[[], object]) -> object:
    return adapter()


def _add_old_member(module: ModuleType, member: str, new: Any) -> None:
    path, _, parameter = member.removesuffix(")").partition("(")
    *owners, name = path.split(".")
    owner: Any = reduce(getattr, owners, module)
    if parameter:
        setattr(owner, name, _accepting(getattr(owner, name), parameter, new))
    else:
        setattr(owner, name, _forwarding(new) if isinstance(new, str) else new)


def _forwarding(path: str) -> property:
    *owners, name = path.split(".")
    return property(
        lambda self: getattr(reduce(getattr, owners, self), name),
        lambda self, value: setattr(reduce(getattr, owners, self), name, value),
    )


def _accepting(function: Callable[..., Any], old: str, new: str) -> Callable[..., Any]:
    """The function, with one parameter's old keyword accepted beside its new one."""
    import inspect

    def renamed(keywords: dict[str, Any]) -> dict[str, Any]:
        if old in keywords:
            keywords[new] = keywords.pop(old)
        return keywords

    def plain_call(*arguments: Any, **keywords: Any) -> Any:
        # Some of these functions are on the alarm path, where no old keyword is used.
        return function(*arguments, **(renamed(keywords) if old in keywords else keywords))

    async def awaited_call(*arguments: Any, **keywords: Any) -> Any:
        return await function(*arguments, **renamed(keywords))

    call = wraps(function)(awaited_call if inspect.iscoroutinefunction(function) else plain_call)
    # Tools that inspect the signature see the released one.
    signature = inspect.signature(function)
    parameters = [
        each.replace(name=old) if each.name == new else each for each in signature.parameters.values()
    ]
    vars(call)["__signature__"] = signature.replace(parameters=parameters)
    return call


# Adapters, for old names whose code is gone.


def _note_class() -> type:
    record_line = _load("rules.lines").TimelineNote

    class AnyRecordLine(type):
        def __instancecheck__(cls, instance: object) -> bool:
            return isinstance(instance, record_line)

    class Note(metaclass=AnyRecordLine):
        def __new__(cls, wall_s: float, type: str, fields: dict[str, Any]) -> Any:
            return record_line(wall_s, {"type": type, **fields})

    return Note


def _note(self: Any, type: str, **fields: object) -> None:
    self.add_record({"type": type, **fields})


def _fields_of_line(self: Any) -> dict[str, Any]:
    return {key: value for key, value in self.content.items() if key != "type"}


def _unmet_apart_from_lead_time(self: Any, forecast: Any, event: Any) -> Any:
    situation = _load("rules.conditions").Situation(forecast, event, self.zone_offset, float("-inf"), 0.0)
    return self.first_unmet(situation)


def _class_threshold(self: Any) -> Any:
    return self.when.intensity if isinstance(self.when.intensity, int) else None


def _decimal_threshold(self: Any) -> Any:
    threshold = self.when.intensity
    return None if threshold is None or isinstance(threshold, int) else threshold.lower_bound


def _snapshot(engine: Any, now_s: float) -> Any:
    return engine.snapshot(_load("rules.instant").Instant(now_s, 0.0))


def _read_points(engine: Any, health: Any, now_s: float, heartbeat: int, since_feed_s: float | None) -> Any:
    snapshot = _snapshot(engine, now_s)
    return _load("control.readings").fixed_points(
        engine.site, snapshot, health, now_s, heartbeat, since_feed_s
    )


def _follow(engine: Any, points: Any) -> Any:
    return _load("control.readings").follower_commands(engine.site, points)


def _readings(engine: Any, health: Any, points: Any, followers: Any) -> Any:
    return _load("control.readings").point_values(
        engine.site, _snapshot(engine, 0.0), health, points, followers
    )


def _quakes_class() -> type:
    """It named what the rules command, at once. Notices now wait for outcomes, which scripts may lack."""
    from controller.i18n.catalogue import Text, text
    from controller.notices.message import Notice
    from controller.notices.quake_wording import facts
    from controller.notices.quakes import QuakeNotices
    from controller.site.sections.notices import NoticeKind

    class Quakes(QuakeNotices):
        def take(self, record: Any, site: Any) -> list[Notice]:
            notices = super().take(record, site)
            for quake in self.quakes.values():
                if names := ", ".join(quake.awaited()):
                    lines = [Text(f"制御の対象: {names}", f"Acting on: {names}"), *facts(quake)]
                    lines += [text("notice.quake.low-accuracy")] if quake.low_accuracy else []
                    notices.append(Notice(NoticeKind.ACTION, quake.time, text("notice.quake.action"), lines))
                quake.mark_told()
            return notices

    return Quakes


def _status_point_class() -> type:
    """A status point used to be given its descriptions, which now come from the catalogues."""
    from dataclasses import astuple

    from controller.bms.points import StatusPoint as PresentPoint
    from controller.i18n.catalogue import Text, as_text

    class AnyStatusPoint(type):
        def __instancecheck__(cls, instance: object) -> bool:
            return isinstance(instance, PresentPoint)

    class StatusPoint(PresentPoint, metaclass=AnyStatusPoint):
        _meaning: Text

        def __init__(
            self,
            number: int,
            name: str,
            kind: Any,
            english: str,
            japanese: str,
            unit: str | None = None,
            modbus_scale: int = 1,
            wraps: bool = False,
            output: str | None = None,
        ) -> None:
            super().__init__(number, name, kind, unit, modbus_scale, wraps, output)
            object.__setattr__(self, "_meaning", as_text(english)._replace(en=english, ja=japanese))

        @property
        def meaning(self) -> Text:
            return self._meaning

        def __eq__(self, other: object) -> bool:
            if not isinstance(other, PresentPoint):
                return NotImplemented
            return astuple(self) == astuple(other) and self.description == other.description

        __hash__ = PresentPoint.__hash__

    return StatusPoint


def _advice_by_codes() -> dict[str, dict[str, dict[str, str]]]:
    """Advice by part, codes and language. An entry serves all the codes in its key, and `*` any other."""
    from controller.common.fault_codes import FaultCode, Part
    from controller.console.advice import what_to_do

    table: dict[str, dict[str, dict[str, str]]] = {}
    for part in Part:
        groups: dict[str, list[str]] = {}
        # The released keys name `refused` first, and the other codes in the order of the table.
        for code in sorted(FaultCode, key=lambda each: each is not FaultCode.REFUSED):
            if part in code.advice:
                groups.setdefault(code.advice[part], []).append(code)
        table[part.value] = {
            " ".join(codes): what_to_do(part, codes[0]) for codes in (*groups.values(), ["*"])
        }
    return table


def _judge() -> object:
    def judge(witnesses: Any, host_anchor: float, now_s: float, stepped_s: float, corrected: bool) -> Any:
        return _load("clock.sources").estimate_clock(witnesses, host_anchor, now_s, stepped_s, corrected)

    return judge


def _next_message() -> object:
    async def next_message(socket: Any, line: Any) -> Any:
        return await _load("feeds.websocket").receive_message(socket, line)

    return next_message


def _is_doubted(self: Any) -> bool:
    return self.up_when is _load("feeds.monitor").UpWhen.HEARD


def _set_doubted(self: Any, doubted: bool) -> None:
    up_when = _load("feeds.monitor").UpWhen
    self.up_when = up_when.HEARD if doubted else up_when.CONNECTED


def _write_class() -> type:
    """A `WriteJob` is made for each write, so its constructor gets no wrapper for its old keywords."""
    from controller.io.image.jobs import WriteJob

    class AnyWriteJob(type):
        def __instancecheck__(cls, instance: object) -> bool:
            return isinstance(instance, WriteJob)

    class Write(WriteJob, metaclass=AnyWriteJob):
        def __init__(self, unit: Any, outputs: Any, settings: Any, sent_s: float) -> None:
            super().__init__(unit, outputs, settings, sent_s)

    return Write


def _set_units(self: Any, units: Sequence[Any]) -> None:
    self.set_devices(units)


def _station_function() -> Callable[[Any], Any]:
    return lambda device: device.identity


def _line_settings_function() -> Callable[[Any], Any]:
    return lambda device: device.connection_settings


def _phrase_texts() -> Any:
    return import_module("controller.announce.phrases").built_in_texts()


def _phrase_names() -> tuple[str, ...]:
    return tuple(import_module("controller.announce.phrases").phrase_names())


def _records_type() -> object:
    from collections.abc import Iterator

    return Iterator[dict[str, Any]]


def _texts_under(prefix: str) -> dict[str, Any]:
    """The catalogues' entries under a prefix, with their placeholders unfilled."""
    i18n = _load("i18n.catalogue")
    catalogues = [i18n.catalogue(language) for language in i18n.LANGUAGES]
    keys = [key for key in catalogues[0] if key.startswith(prefix)]
    return {key.removeprefix(prefix): i18n.Text._make(each[key] for each in catalogues) for key in keys}


def _without_type(record: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in record.items() if key != "type"}


def _released_drill_report(record: dict[str, Any]) -> dict[str, Any]:
    added = _load("timeline.records").DrillReportExtras.__optional_keys__
    return {key: value for key, value in _without_type(record).items() if key not in added}


def _verdict(self: Any) -> dict[str, Any]:
    return _released_drill_report(self.drill_report())


def _finished(self: Any, now_s: float) -> list[dict[str, Any]]:
    return [_released_drill_report(record) for record in self.take_finished(now_s)]


def _self_test(site: Any, health: Any) -> dict[str, Any]:
    return _without_type(_load("drills.self_test").run_self_test(site, health))


def _sentences() -> dict[str, list[str]]:
    """What sentences.yaml held."""
    texts = {"when-zone": ("{value} の推定で", "as estimated for {value}")}
    for table in ("page", "phrase", "part", "mark", "trust", "answer"):
        texts |= _texts_under(f"guideline.{table}.")
    texts |= {f"wording-{key}": words for key, words in _texts_under("guideline.wording.").items()}
    for key, condition in _load("rules.conditions").CONDITIONS.items():
        texts[f"when-{condition.field}"] = _texts_under(f"condition.{key}.")["stated"]
    return {key: list(words[:2]) for key, words in texts.items()}


def _read_data(name: str) -> dict[str, Any]:
    from pathlib import Path

    import yaml

    if name == "sentences":
        return _sentences()
    file = Path(__file__).parent / f"reports/guideline/{name}.yaml"
    parts = dict(yaml.safe_load(file.read_text(encoding="utf-8")))
    for key in ("subject", "advised"):
        texts = _texts_under(f"guideline.{key}.")
        for entry in (entry for part in parts.values() for entry in part.values() if key in entry):
            entry[key] = list(texts[entry[key]][:2])
    return parts


def _words(key: str, /, **values: object) -> Any:
    i18n = _load("i18n.catalogue")
    fillings = {name: i18n.as_text(value) for name, value in values.items()}
    ja, en = _sentences()[key]
    return i18n.Text(
        ja.format_map({name: each.ja for name, each in fillings.items()}),
        en.format_map({name: each.en for name, each in fillings.items()}),
    )


def _say(key: str, mark: Any = None, /, **values: object) -> Any:
    return _load("reports.guideline.wording").Statement(_words(key, **values), mark)


def _listed(parts: Any, ja: str = "、", en: str = ", ") -> Any:
    separator = _load("i18n.catalogue").text("separator.list")._replace(ja=ja, en=en)
    return _load("reports.guideline.wording").listed(parts, separator)


def _licence_notice() -> str:
    from controller.i18n.catalogue import message

    return message("check.place.licence")


def _no_slot() -> tuple[str, str]:
    from controller.common.fault_codes import FaultCode
    from controller.i18n.catalogue import message

    return FaultCode.CONNECTION_LIMIT, message("feed.dmdata.no-slot")


ALIASES: dict[str, Any] = {
    "announce.cue_queue:CueQueue.bell": "wake",
    "announce.devices:NO_PORTAUDIO": lambda: "no-portaudio",
    "announce.keeper": "announce.speaker_supervisor",
    "announce.keeper:Keeper": "announce.speaker_supervisor:SpeakerSupervisor",
    "announce.library:Library": "announce.library:ClipLibrary",
    "announce.mailbox": "announce.cue_queue",
    "announce.mailbox:Mailbox": "announce.cue_queue:CueQueue",
    "announce.phrases:PHRASE_NAMES": _phrase_names,
    "announce.phrases:TEXTS": _phrase_texts,
    "announce.planner:Planner": "announce.planner:SpeechPlanner",
    "announce.planner:Play": "announce.planner:PlannedClip",
    "announce.player:Player": "announce.player:SpeakerPlayer",
    "announce.player:SpeakerPlayer.__init__(mailbox)": "queue",
    "announce.render:Rendered": "announce.render:RenderedAudio",
    "announce.sound_system:TEND_S": "announce.sound_system:SUPERVISE_S",
    "announce.speaker_supervisor:SpeakerSupervisor.configure(mailboxes)": "queues",
    "announce.speaker_supervisor:SpeakerSupervisor.tend": "supervise",
    "announce.voice": "announce.synthesis",
    "announce.wording:Part": "announce.wording:SentenceRole",
    "announce.wording:Script": "announce.wording:AnnouncementScript",
    "announce.wording:Step": "announce.wording:RoundStep",
    "bms.modbus.server:ModbusStatusServer.image": "tables",
    "bms.points:StatusPoint.english": "meaning.en",
    "bms.points:StatusPoint.japanese": "meaning.ja",
    "cli.backtest:Row": lambda: dict[str, Any],
    "cli.history:Records": _records_type,
    "clock.corrected:CorrectedClock.witness": "add_timestamp",
    "clock.sources:FeedTimestamps.opinion": "estimate",
    "conformance": "reports.guideline",
    "conformance.facts": "reports.guideline.facts",
    "conformance.facts:Lines": "reports.guideline.facts:Statements",
    "conformance.judgements": "reports.guideline.judgements",
    "conformance.page": "reports.guideline.page",
    "conformance.scope": "reports.guideline.scope",
    "conformance.sheet": "reports.guideline.sheet",
    "conformance.sheet:Item": "reports.guideline.sheet:GuidelineItem",
    "conformance.wording": "reports.guideline.wording",
    "conformance.wording:Line": "reports.guideline.wording:Statement",
    "conformance.wording:listed": lambda: _listed,
    "conformance.wording:read_data": lambda: _read_data,
    "conformance.wording:say": lambda: _say,
    "conformance.wording:words": lambda: _words,
    "console.access:AccessControl.__init__(desk)": "api",
    "console.accounts:Visitor": "console.accounts:SessionUser",
    "console.actions:ActionRoutes.__init__(desk)": "api",
    "console.actions:ActionRoutes.__init__(gate)": "access",
    "console.actions:Actions": "console.actions:ActionRoutes",
    "console.advice:ADVICE": _advice_by_codes,
    "console.archive": "console.history_routes",
    "console.archive:Archive": "console.history_routes:HistoryRoutes",
    "console.assets:Assets": "console.assets:StaticFiles",
    "console.attempts": "console.login_limiter",
    "console.attempts:Attempts": "console.login_limiter:LoginLimiter",
    "console.drill_pages": "console.drill_routes",
    "console.drill_pages:DrillPages": "console.drill_routes:DrillRoutes",
    "console.drill_routes:DrillRoutes.__init__(archive)": "history_routes",
    "console.drill_routes:DrillRoutes.__init__(desk)": "api",
    "console.exposition:render(desk)": "api",
    "console.gate": "console.access",
    "console.gate:Gate": "console.access:AccessControl",
    "console.history_routes:HistoryRoutes.__init__(desk)": "api",
    "console.listening": "console.port",
    "console.listening:Port": "console.port:ConsolePort",
    "console.live:Live": "console.live:StatusBroadcaster",
    "console.metrics:Metrics": "console.metrics:MetricsRoute",
    "console.metrics:MetricsRoute.__init__(desk)": "api",
    "console.refusal:RefusalError": "console.refusal:HttpRefusalError",
    "console.service:Console.__init__(desk)": "api",
    "console.worker:Worker": "console.worker:WorkerThread",
    "control.api:ControllerApi.__init__(plant)": "field_io",
    "control.api:ControllerApi.acknowledge": "clear_faults",
    "control.api:ControllerApi.note": _note,
    "control.collector": "control.garbage_collection",
    "control.desk": "control.api",
    "control.desk:Desk": "control.api:ControllerApi",
    "control.faults:FaultNotes": "control.faults:FaultRecorder",
    "control.loop:BUSY_STIRRINGS": "control.record_timer:BUSY_CHANGES",
    "control.loop:ControlLoop.__init__(edges)": "handler",
    "control.loop:ControlLoop.note": _note,
    "control.loop:Edges": "control.loop:StepHandler",
    "control.loop:MAX_RECORD_DELAYS": "control.record_timer:MAX_RECORD_DELAYS",
    "control.loop:MISSED": "control.failures:MISSED",
    "control.loop:RECORD_DELAY_S": "control.record_timer:RECORD_DELAY_S",
    "control.loop:Scheduler": "control.loop:TimerSource",
    "control.readings:follow": lambda: _follow,
    "control.readings:read_points": lambda: _read_points,
    "control.readings:readings": lambda: _readings,
    "control.stopping:release_all_but_latches(plant)": "field_io",
    "control.stopping:until_calm": "control.stopping:until_idle",
    "control.stopping:until_calm_or_forced": "control.stopping:until_idle_or_forced",
    "control.timebase": "clock.timebase",
    "control.timebase:Host": "clock.timebase:HostClocks",
    "demo.building:Building": "demo.building:DemoBuilding",
    "drills.evidence:DrillEvidence.verdict": _verdict,
    "drills.evidence:Evidence": "drills.evidence:DrillEvidence",
    "drills.page": "reports.drill",
    "drills.problems:Problem": "drills.problems:DrillProblem",
    "drills.report:DrillReportService.__init__(desk)": "api",
    "drills.report:DrillReports": "drills.report:DrillReportService",
    "drills.reporter:DrillReportBuilder.__init__(standing_faults)": "current_faults",
    "drills.reporter:DrillReportBuilder.finished": _finished,
    "drills.reporter:Reporter": "drills.reporter:DrillReportBuilder",
    "drills.scheduler:DrillScheduler.__init__(desk)": "api",
    "drills.scheduler:Scheduler": "drills.scheduler:DrillScheduler",
    "drills.self_test:self_test": lambda: _self_test,
    "drills.timetable:Due": "drills.timetable:DueRun",
    "drills.wording:CAUSES": lambda: _texts_under("drill.cause."),
    "drills.wording:FAILED": lambda: _texts_under("drill.")["failed"],
    "drills.wording:KINDS": lambda: _texts_under("kind."),
    "drills.wording:PASSED": lambda: _texts_under("drill.")["passed"],
    "drills.wording:PROBLEMS": lambda: _texts_under("drill.problem."),
    "drills.wording:SILENT": lambda: _texts_under("drill.page.")["silent"],
    "drills.wording:Words": "i18n.catalogue:Text",
    "errors": "common.errors",
    "feeds.broker": "feeds.mqtt.broker",
    "feeds.broker:Connection": "feeds.mqtt.broker:BrokerConnection",
    "feeds.clock": "clock.corrected",
    "feeds.clock:Clock": "clock.corrected:CorrectedClock",
    "feeds.dmdata": "feeds.dmdata.client",
    "feeds.dmdata.client:DmdataClient.listen(line)": "monitor",
    "feeds.dmdata_api": "feeds.dmdata.api",
    "feeds.dmdata_api:NO_SLOT": _no_slot,
    "feeds.dmdata_stations": "feeds.dmdata.stations",
    "feeds.dmdata_stations:StationKeeper": "feeds.dmdata.stations:StationListUpdater",
    "feeds.http_listener:HttpListener.__init__(line)": "monitor",
    "feeds.intake": "feeds.receiver",
    "feeds.intake:Intake": "feeds.receiver:TelegramReceiver",
    "feeds.line": "feeds.monitor",
    "feeds.line:Line": "feeds.monitor:FeedMonitor",
    "feeds.listener": "feeds.http_listener",
    "feeds.listener:Listener": "feeds.http_listener:HttpListener",
    "feeds.monitor:FeedError.__init__(patient)": "slow_retry",
    "feeds.monitor:FeedError.patient": "slow_retry",
    "feeds.monitor:FeedMonitor.__init__(witness)": "on_timestamp",
    "feeds.monitor:FeedMonitor.advisory_intake": "advisory_receiver",
    "feeds.monitor:FeedMonitor.doubted": property(_is_doubted, _set_doubted),
    "feeds.monitor:FeedMonitor.intake": "receiver",
    "feeds.monitor:FeedMonitor.standing": "unresolved_fault",
    "feeds.monitor:FeedMonitor.witness": "on_timestamp",
    "feeds.mqtt": "feeds.mqtt.client",
    "feeds.mqtt.client:MqttClient.listen(line)": "monitor",
    "feeds.network:open_session(line)": "monitor",
    "feeds.network:read_secret(line)": "monitor",
    "feeds.ntp": "clock.ntp",
    "feeds.receiver:TelegramReceiver.__init__(witness)": "on_timestamp",
    "feeds.relayed": "feeds.mqtt.relay_messages",
    "feeds.subscription": "feeds.dmdata.subscription",
    "feeds.subscription:Subscription": "feeds.dmdata.subscription:DmdataSubscription",
    "feeds.supervisor:Client": "feeds.supervisor:FeedClient",
    "feeds.supervisor:FeedClient.listen(line)": "monitor",
    "feeds.supervisor:FeedSupervisor.__init__(line)": "monitor",
    "feeds.supervisor:PATIENT_WAITS_S": "feeds.supervisor:SLOW_RETRY_WAITS_S",
    "feeds.supervisor:Supervisor": "feeds.supervisor:FeedSupervisor",
    "feeds.supervisor:wait_s(patient)": "slow_retry",
    "feeds.websocket:WebSocketClient.listen(line)": "monitor",
    "feeds.websocket:next_message": _next_message,
    "feeds.weight": "feeds.decode_cost",
    "feeds.witnesses": "clock.sources",
    "feeds.witnesses:Opinion": "clock.sources:SourceEstimate",
    "feeds.witnesses:Verdict": "clock.sources:ClockEstimate",
    "feeds.witnesses:Witness": "clock.sources:FeedTimestamps",
    "feeds.witnesses:judge": _judge,
    "fleet.member:FleetMember.__init__(desk)": "api",
    "fleet.publisher:BrokerPublisher.__init__(desk)": "api",
    "fleet.publisher:BrokerPublisher.listen(line)": "monitor",
    "fleet.publisher:Publisher": "fleet.publisher:BrokerPublisher",
    "fleet.survey:Survey": "fleet.survey:FleetSurvey",
    "fleet.twin:Heartbeat": "fleet.twin:TwinHeartbeat",
    "fleet.twin:TwinMonitor.__init__(desk)": "api",
    "fleet.twin:TwinWatch": "fleet.twin:TwinMonitor",
    "forecast.travel:Series": "forecast.travel:Coefficients",
    "health": "common.health",
    "health:Link": "common.health:PartHealth",
    "health:Part": "common.fault_codes:Part",
    "io.image.device:DeviceImage.device": "spec",
    "io.image.jobs:Read": "io.image.jobs:ReadJob",
    "io.image.jobs:ReadJob.__init__(unit)": "device",
    "io.image.jobs:ReadJob.__init__(watchers)": "polled",
    "io.image.jobs:ReadJob.unit": "device",
    "io.image.jobs:ReadJob.watchers": "polled",
    "io.image.jobs:RefusedError": "io.image.jobs:DeviceRefusedError",
    "io.image.jobs:SilentError": "io.image.jobs:NoAnswerError",
    "io.image.jobs:Watcher": "io.image.jobs:PolledPoint",
    "io.image.jobs:Write": _write_class,
    "io.image.jobs:WriteJob.settings": "setpoints",
    "io.image.jobs:WriteJob.unit": "device",
    "io.image.output:OutputImage.held": "known.setpoint",
    "io.image.output:OutputImage.link": "diagnostics.link",
    "io.image.output:OutputImage.stage": "diagnostics.stage",
    "io.image.process:RELEASE_LIMIT_S": "io.image.leaving:RELEASE_LIMIT_S",
    "io.image.process:UnitKey": "io.image.process:DeviceKey",
    "io.image.reads:plan_reads(unit)": "device",
    "io.image.reads:plan_reads(watchers)": "polled",
    "io.image.scan:ConnectionScan.device": "spec",
    "io.image.scan:ConnectionScan.hurry(unit)": "device",
    "io.image.scan:ConnectionScan.set_units": _set_units,
    "io.image.scan:ConnectionScan.units": "devices",
    "io.image.scan:Scan": "io.image.scan:ConnectionScan",
    "io.image.settings": "io.image.setpoints",
    "io.image.settings:Setting": "io.image.setpoints:Setpoint",
    "io.image.settings:Settings": "io.image.setpoints:SetpointTable",
    "io.image.unit": "io.image.device",
    "io.image.unit:Unit": "io.image.device:DeviceImage",
    "io.line": "io.connection",
    "io.line:LONGEST_NAP_S": "io.connection:LONGEST_SLEEP_S",
    "io.line:Line": "io.connection:ConnectionTask",
    "io.modbus.driver:ASSUMED_BAUD": "io.modbus.client:ASSUMED_BAUD",
    "io.modbus.driver:BITS_PER_CHARACTER": "io.modbus.client:BITS_PER_CHARACTER",
    "io.modbus.driver:CONNECT_TIMEOUT_S": "io.modbus.wire:CONNECT_TIMEOUT_S",
    "io.modbus.driver:GAP_CHARACTERS": "io.modbus.client:GAP_CHARACTERS",
    "io.modbus.driver:REQUEST_CHARACTERS": "io.modbus.client:REQUEST_CHARACTERS",
    "io.modbus.driver:SHORTEST_GAP_S": "io.modbus.client:SHORTEST_GAP_S",
    "io.modbus.driver:STRAY_ANSWERS_S": "io.modbus.reader:STRAY_ANSWERS_S",
    "io.modbus.requests:objection": "io.modbus.requests:error_from_exception",
    "io.plant": "io.field_io",
    "io.plant:Plant": "io.field_io:FieldIO",
    "io.plant:PlantListener": "io.state:FieldListener",
    "io.plant:Stage": "io.state:Stage",
    "io.simulated": "demo.devices",
    "io.state:PlantListener": "io.state:FieldListener",
    "io.status": "bms",
    "io.status.bacnet_cov": "bms.bacnet.cov",
    "io.status.bacnet_cov:Subscription": "bms.bacnet.cov:CovSubscription",
    "io.status.bacnet_cov:Subscriptions": "bms.bacnet.cov:CovSubscriptions",
    "io.status.bacnet_gate": "bms.bacnet.request_filter",
    "io.status.bacnet_gate:Gate": "bms.bacnet.request_filter:RequestFilter",
    "io.status.bacnet_messages": "bms.bacnet.messages",
    "io.status.bacnet_objects": "bms.bacnet.objects",
    "io.status.bacnet_reads": "bms.bacnet.reads",
    "io.status.bacnet_server": "bms.bacnet.server",
    "io.status.bacnet_transaction": "bms.bacnet.transaction",
    "io.status.export": "bms.export",
    "io.status.modbus_image": "bms.modbus.tables",
    "io.status.modbus_image:ModbusImage": "bms.modbus.tables:ModbusTables",
    "io.status.modbus_server": "bms.modbus.server",
    "io.status.pacing": "bms.pacing",
    "io.status.servers": "bms.servers",
    "io.status.table": "bms.points",
    "io.status.table:Readings": "bms.points:PointValues",
    "io.status.table:StatusPoint": _status_point_class,
    "journal.entry:Worth": "journal.entry:RetentionPriority",
    "journal.entry:worth_of": "journal.entry:priority_of",
    "journal.keeper": "journal.store_supervisor",
    "journal.keeper:Keeper": "journal.store_supervisor:StoreSupervisor",
    "journal.lock:WATCH_S": "journal.lock:RECHECK_S",
    "journal.pruning:Doomed": "journal.pruning:RecordToDelete",
    "journal.pruning:delete(doomed)": "records",
    "journal.sheets": "journal.csv_rows",
    "journal.trouble": "journal.faults",
    "journal.writer:JournalWriter.__init__(keeper)": "supervisor",
    "journal.writer:Writer": "journal.writer:JournalWriter",
    "notices.courier": "notices.sender_process",
    "notices.courier:Courier": "notices.sender_process:SenderProcess",
    "notices.faults:Faults": "notices.faults:FaultNotices",
    "notices.lane": "notices.notice_queue",
    "notices.lane:Lane": "notices.notice_queue:NoticeQueue",
    "notices.lane:Limit": "notices.notice_queue:RateLimit",
    "notices.lane:Waiting": "notices.notice_queue:QueuedNotice",
    "notices.message:Message": "notices.message:OutgoingMessage",
    "notices.quakes:Quakes": _quakes_class,
    "notices.service:NoticeService.__init__(desk)": "api",
    "notices.service:Notices": "notices.service:NoticeService",
    "offline.backtest:Backtest.with_observed(outcomes)": "quakes",
    "rehearsal": "offline",
    "rehearsal.backtest": "offline.backtest",
    "rehearsal.backtest:Outcome": "offline.backtest:PastQuake",
    "rehearsal.replay": "offline.replay",
    "rehearsal.scenario": "offline.scenario",
    "rehearsal.script": "offline.scenario_file",
    "rehearsal.script:ScriptStep": "offline.scenario_file:ScenarioAction",
    "rehearsal.virtual": "offline.virtual_run",
    "rehearsal.virtual:Rehearsal": "offline.virtual_run:VirtualRun",
    "rehearsal.whatif": "offline.whatif",
    "rehearsal.whatif:Quake": "offline.whatif:InventedQuake",
    "reports.guideline.sheet:GuidelineItem.__init__(lines)": "statements",
    "reports.guideline.sheet:GuidelineItem.lines": "statements",
    "rules.alerts:AlertTracker.__init__(standing)": "retained",
    "rules.alerts:AlertTracker.standing": "retained",
    "rules.board": "rules.claims.table",
    "rules.board:Board": "rules.claims.table:ClaimTable",
    "rules.channel": "rules.claims.channel",
    "rules.channel:seconds_left": "rules.instant:seconds_left",
    "rules.claims.channel:Channel.lend": "hold_for_speaker",
    "rules.claims.channel:Channel.resume(orphan)": "adopted",
    "rules.claims.make:EmergencyPaChannel.resume(orphan)": "adopted",
    "rules.claims.table:ClaimTable.voices": "announcer",
    "rules.conditions:Conditions.drill": "when.drill",
    "rules.conditions:Conditions.from_report": "when.from_report",
    "rules.conditions:Conditions.intensity": property(_class_threshold),
    "rules.conditions:Conditions.lead_time_s": "when.lead_time_s",
    "rules.conditions:Conditions.long_period": "when.long_period",
    "rules.conditions:Conditions.magnitude": "when.magnitude",
    "rules.conditions:Conditions.offset": "zone_offset",
    "rules.conditions:Conditions.unmet": _unmet_apart_from_lead_time,
    "rules.conditions:Conditions.value": property(_decimal_threshold),
    "rules.conditions:Conditions.warning": "when.warning",
    "rules.conditions:Conditions.within_km": "when.within_km",
    "rules.conditions:Facts": "rules.matching:ReportFacts",
    "rules.conditions:IGNORED": "rules.matching:IGNORED",
    "rules.conditions:Judge": "rules.matching:RuleMatcher",
    "rules.conditions:MATCHED": "rules.matching:MATCHED",
    "rules.conditions:blanket_flag": "rules.matching:blanket_flag",
    "rules.cues": "rules.speech.cues",
    "rules.cues:Hush": "rules.speech.cues:StopSpeaking",
    "rules.cues:NOTICE_S": "rules.speech.cues:MESSAGE_S",
    "rules.drill_runner:DrillRunner.__init__(board)": "claim_table",
    "rules.drill_runner:DrillRunner.__init__(rulebook)": "evaluator",
    "rules.drilling": "rules.drill_runner",
    "rules.drilling:Drilling": "rules.drill_runner:DrillRunner",
    "rules.engine:Engine.__init__(standing)": "retained",
    "rules.engine:Engine.board": "claim_table",
    "rules.engine:Engine.drilling": "drill_runner",
    "rules.engine:Engine.watch": "alerts",
    "rules.engine:OBSERVED_FRESH_S": "rules.observations:OBSERVED_FRESH_S",
    "rules.events:Claim.__init__(lent)": "for_speaker",
    "rules.events:Claim.lent": "for_speaker",
    "rules.events:Event.__init__(ledger)": "seen_reports",
    "rules.events:Event.ledger": "seen_reports",
    "rules.floor": "rules.speech.arbiter",
    "rules.floor:Floor": "rules.speech.arbiter:SpeakerArbiter",
    "rules.floor:MAX_WAITING_NOTICES": "rules.speech.arbiter:MAX_WAITING_MESSAGES",
    "rules.floor:Turn": "rules.speech.arbiter:SpeechRequest",
    "rules.holding": "rules.claims.holds",
    "rules.invented": "rules.local_reports",
    "rules.ledger": "rules.seen_reports",
    "rules.ledger:Account": "rules.seen_reports:SerialHistory",
    "rules.ledger:Ledger": "rules.seen_reports:SeenReports",
    "rules.ledger:Reason": "rules.seen_reports:UnusedReason",
    "rules.lines:TimelineNote.fields": property(_fields_of_line),
    "rules.lines:TimelineNote.type": property(lambda self: self.content["type"]),
    "rules.make": "rules.claims.make",
    "rules.make:MakeChannel": "rules.claims.make:EmergencyPaChannel",
    "rules.memory:Memory": "rules.memory:EventMemory",
    "rules.operations:require_calm": "rules.operations:require_idle",
    "rules.recovery:STANDING_KEY": "rules.recovery:RETAINED_KEY",
    "rules.recovery:reattach(board)": "claim_table",
    "rules.recovery:take_changes(standing)": "retained",
    "rules.rulebook": "rules.evaluator",
    "rules.rulebook:Rulebook": "rules.evaluator:RuleEvaluator",
    "rules.speech.announcer:Announcer.floors": "arbiters",
    "rules.speech.arbiter:SpeakerArbiter.queue(notice)": "request",
    "rules.speech.arbiter:SpeakerArbiter.turn": "current",
    "rules.timeline": "rules.lines",
    "rules.timeline:Note": _note_class,
    "rules.timeline:Record": "timeline.records:Record",
    "rules.timeline:Step": "rules.lines:EngineStep",
    "rules.voices": "rules.speech.announcer",
    "rules.voices:Voices": "rules.speech.announcer:Announcer",
    "rules.watch": "rules.alerts",
    "rules.watch:Standing": "rules.alerts:RetainedState",
    "rules.watch:Summary": "rules.snapshot:AlertSummary",
    "rules.watch:Watch": "rules.alerts:AlertTracker",
    "rules.watch:summarise": "rules.snapshot:summarise",
    "rules.wording": "timeline.describe",
    "runtime:Controller.desk": "api",
    "runtime:Controller.plant": "field_io",
    "service": "systemd",
    "service.escaping": "systemd.escaping",
    "service.host": "systemd.host",
    "service.needs": "systemd.needs",
    "service.notify": "systemd.notify",
    "service.unit": "systemd.unit",
    "site.advice": "site.checks.rules",
    "site.advice:MIN_PA_HOLD_S": "site.checks.sound:MIN_HOLD_S",
    "site.bms": "site.sections.bms",
    "site.bms:check_modbus_server": "site.checks.network:check_modbus_server",
    "site.console": "site.sections.console",
    "site.console:check_console": "site.checks.network:check_console",
    "site.devices": "site.sections.devices",
    "site.devices:line_settings": _line_settings_function,
    "site.devices:station": _station_function,
    "site.document": "site.loading.document",
    "site.drill_checks": "site.checks.drills",
    "site.drills": "site.sections.drills",
    "site.drills:Listened": "site.sections.drills:ListenedStatus",
    "site.feeds": "site.sections.feeds",
    "site.feeds:check_feeds": "site.checks.network:check_feeds",
    "site.findings:Level": "site.findings:Severity",
    "site.findings:Message": "site.findings:LocatedFinding",
    "site.fleet": "site.sections.fleet",
    "site.fleet:check_fleet": "site.checks.network:check_fleet",
    "site.inputs": "site.sections.inputs",
    "site.inputs:Wired": "site.sections.inputs:WiredPoint",
    "site.journal": "site.sections.journal",
    "site.loader": "site.loading.loader",
    "site.notices": "site.sections.notices",
    "site.outputs": "site.sections.outputs",
    "site.outputs:Followed": "site.sections.outputs:FollowedPoint",
    "site.place": "site.sections.place",
    "site.place:FAR_OUTSIDE_KM": "site.checks.place:FAR_OUTSIDE_KM",
    "site.place:LICENCE_NOTICE": _licence_notice,
    "site.place:check_place": "site.checks.place:check_place",
    "site.rules": "site.sections.rules",
    "site.schema": "site.loading.schema",
    "site.servers": "site.sections.bacnet",
    "site.servers:BacnetSelf": "site.sections.bacnet:OwnBacnetDevice",
    "site.sound": "site.sections.sound",
    "site.sound:MAX_LANGUAGES": "site.checks.sound:MAX_LANGUAGES",
    "site.sound:MIN_HOLD_S": "site.checks.sound:MIN_HOLD_S",
    "site.sound:check_announcements": "site.checks.sound:check_announcements",
    "site.sound:check_speakers": "site.checks.sound:check_speakers",
    "site.station_files:check_stations": "site.checks.stations:check_stations",
    "site.timing": "site.sections.timing",
    "site.timing:Carried": "site.sections.timing:CarriedValue",
    "site.twin": "site.sections.twin",
    "site.twin:check_twin": "site.checks.network:check_twin",
    "site.validation": "site.loading.validation",
    "site.values:Text": "site.values:FreeText",
    "site.values:Word": "site.values:KeywordEnum",
    "site.wiring": "site.checks.wiring",
    "site.zones": "site.sections.zones",
    "site.zones:ESTIMATE": "timeline.describe:ESTIMATE",
    "site_check": "control.site_check",
    "spreadsheet": "common.spreadsheet",
    "telegrams.code": "telegrams.code.decode",
    "telegrams.code_text": "telegrams.code.text",
    "telegrams.dmdata_json": "telegrams.json.dmdata",
    "telegrams.jma_xml": "telegrams.xml.decode",
    "telegrams.json_text": "telegrams.json.text",
    "telegrams.json_tree": "telegrams.json.tree",
    "telegrams.p2pquake": "telegrams.json.p2pquake",
    "telegrams.packing": "telegrams.json.packing",
    "telegrams.parts:WARNING_KINDS": lambda: ("10", "11", "19"),
    "telegrams.services": "telegrams.json.services",
    "telegrams.wolfx": "telegrams.json.wolfx",
    "telegrams.xml_areas": "telegrams.xml.areas",
    "telegrams.xml_areas:Sections": "telegrams.xml.areas:XmlSections",
    "telegrams.xml_layout": "telegrams.xml.layout",
    "telegrams.xml_tree": "telegrams.xml.tree",
    "text": "common.text",
    "tls": "common.tls",
}
