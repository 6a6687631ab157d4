"""The cause-and-effect table: what each output and announcement does in each quake of the set.

Nothing here judges a condition or works out a hold. Every figure is measured on a run of the real engine,
and every reason for not moving is the engine's own verdict, so the table cannot disagree with the controller.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import cache, partial
from math import inf
from typing import NamedTuple

from controller.offline.explain.delivery import carried_by
from controller.offline.explain.quakes import QUAKES, AnyQuake, ContactQuake, Quake
from controller.offline.explain.shaking import measured_quakes
from controller.offline.explain.trial import (
    Interruption,
    Occasion,
    Setting,
    Span,
    Trial,
    close_inputs,
    has_windows,
    play,
    state_inputs,
)
from controller.offline.virtual_run import VirtualRun
from controller.rules.matching import MATCHED
from controller.site.model import Site
from controller.site.sections.inputs import InputAction
from controller.telegrams.model import Report, Series, Status

NOT_DELIVERED = "not-delivered"
NO_RULE = "no-rule"
SPEAKER_TAKEN = "speaker-taken"
INTERRUPTED_AFTER_S = 1.0


class Reaction(StrEnum):
    """What a cancel or a fire does to something that is on."""

    ENDS = "ends"
    ENDS_AND_SAYS_SO = "ends-and-says-so"
    RUNS_ON = "runs-on"
    STAYS_LATCHED = "stays-latched"
    NO_FIRE_INPUT = "no-fire-input"


class Response(NamedTuple):
    """What one thing does in one quake: it has spans, or else reasons."""

    spans: tuple[Span, ...]
    reasons: tuple[str, ...]
    """The keys of the conditions that were not met, or a word for another reason, such as `NO_RULE`."""


class Row(NamedTuple):
    """The responses that are the same in all of these settings, by the quakes' keys."""

    settings: list[Setting]
    responses: dict[str, Response]


@dataclass(frozen=True, slots=True)
class Effect:
    """Everything about one output or announcement. The reactions are None if nothing moves it."""

    name: str
    rules: list[str]
    rows: list[Row]
    on_cancel: Reaction | None = None
    on_fire: Reaction | None = None


@dataclass(frozen=True, slots=True)
class CauseAndEffect:
    site: Site
    quakes: list[AnyQuake]
    effects: list[Effect]


def cause_and_effect(site: Site) -> CauseAndEffect:
    contacts = [
        ContactQuake(name, each.intensity) for name, each in site.inputs.items() if each.intensity is not None
    ]
    quakes: list[AnyQuake] = [*(() if site.has_only_sensors else QUAKES), *contacts, *measured_quakes(site)]
    trials = _Trials(site, quakes)
    names = [*site.outputs, *site.announcements]
    return CauseAndEffect(site, quakes, [trials.effect_on(name) for name in names])


def moved_by(site: Site, rule: str) -> list[str]:
    """What the rule names, and the amplifiers of its announcements."""
    names = site.rules[rule].then
    speakers = [
        each for name in names if name in site.announcements for each in site.announcements[name].speaker
    ]
    return list(dict.fromkeys([*names, *filter(None, (site.speakers[each].amplifier for each in speakers))]))


class _Trials:
    """Every quake in every setting, and the further runs that a cancel and a fire need."""

    def __init__(self, site: Site, quakes: list[AnyQuake]) -> None:
        self._site = site
        self._quakes = quakes
        self._moved = {rule: moved_by(site, rule) for rule in site.rules}
        self._fire_inputs = [
            name for name, each in site.inputs.items() if each.action is InputAction.FIRE_ALARM
        ]
        self._shakes = bool(measured_quakes(site))
        self._settings = list(_settings(site))
        self._play = cache(partial(play, site, carried=carried_by(site.feeds.values())))

    def effect_on(self, name: str) -> Effect:
        if name in self._site.outputs and self._site.outputs[name].follows:
            return Effect(name, [], [])
        rules = [rule for rule, moved in self._moved.items() if name in moved]
        rows = self._rows(name, rules)
        if not any(response.spans for row in rows for response in row.responses.values()):
            return Effect(name, rules, rows)
        on_fire = self._reaction(name, rows, self._fire) if self._fire_inputs else Reaction.NO_FIRE_INPUT
        return Effect(name, rules, rows, self._reaction(name, rows, _cancel), on_fire)

    def _reaction(self, name: str, rows: list[Row], happen: Callable[[VirtualRun], None]) -> Reaction:
        """It is tried without shaking, which no cancel ends, unless only shaking moves the target."""
        shakes = not self._moving(name, rows, shakes=False)
        moving = self._moving(name, rows, shakes=shakes)
        # Only a telegram's quake can be cancelled. In the longest span, no reaction is taken for its end.
        quake, setting, span = max(moving, key=lambda each: (isinstance(each[0], Quake), _length_s(each[2])))
        at_s = round(span.on_s + min(INTERRUPTED_AFTER_S, _length_s(span) / 2), 3)
        trial = self._play(quake, setting, interruption=Interruption(at_s, happen), shakes=shakes)
        return _reaction(trial, name, at_s)

    def _moving(self, name: str, rows: list[Row], *, shakes: bool) -> list[tuple[AnyQuake, Setting, Span]]:
        cases = ((quake, row.settings[0]) for row in rows for quake in self._quakes)
        spans = ((case, self._play(*case, shakes=shakes).spans.get(name)) for case in cases)
        return [(*case, found[0]) for case, found in spans if found]

    def _rows(self, name: str, rules: list[str]) -> list[Row]:
        rows: list[Row] = []
        for setting in self._settings:
            trials = {each.key: self._play(each, setting, shakes=self._shakes) for each in self._quakes}
            responses = {key: _response(trial, name, rules) for key, trial in trials.items()}
            if setting.occasion is Occasion.IN_WINDOW and not _shows_more(responses, rows):
                continue
            if same := next((row for row in rows if _spans(row.responses) == _spans(responses)), None):
                same.settings.append(setting)
            else:
                rows.append(Row([setting], responses))
        return rows

    def _fire(self, run: VirtualRun) -> None:
        close_inputs(run, self._fire_inputs)


def _settings(site: Site) -> Iterator[Setting]:
    for occasion in Occasion:
        if occasion is not Occasion.IN_WINDOW or has_windows(site):
            yield from (Setting(occasion, active) for active in dict.fromkeys([(), state_inputs(site)]))


def _spans(responses: dict[str, Response]) -> list[tuple[Span, ...]]:
    return [each.spans for each in responses.values()]


def _shows_more(responses: dict[str, Response], rows: list[Row]) -> bool:
    """Whether a quake moves it here, and in none of the rows."""
    return any(
        response.spans and not any(row.responses[key].spans for row in rows)
        for key, response in responses.items()
    )


def _response(trial: Trial, name: str, rules: list[str]) -> Response:
    if name in trial.spans:
        return Response(tuple(trial.spans[name]), ())
    if not rules or not trial.verdicts:
        return Response((), (NOT_DELIVERED if rules else NO_RULE,))
    unmet = dict.fromkeys(key for rule in rules for key in trial.verdicts[rule].split(","))
    return Response((), (SPEAKER_TAKEN,) if MATCHED in unmet else tuple(unmet))


def _length_s(span: Span) -> float:
    return inf if span.off_s is None else span.off_s - span.on_s


def _cancel(run: VirtualRun) -> None:
    for event in list(run.engine.snapshot(run.now).events):
        run.receive(
            Report("VXSE45", Series.FORECAST, event.id, Status.LIVE, 1, run.now_s, cancel=True), run.now_s
        )


def _reaction(trial: Trial, name: str, at_s: float) -> Reaction:
    off_s = trial.spans[name][0].off_s
    if off_s is None:
        return Reaction.STAYS_LATCHED
    if off_s > at_s:
        return Reaction.RUNS_ON
    return Reaction.ENDS_AND_SAYS_SO if name in trial.cancels_announced else Reaction.ENDS
