"""Plays a scenario through the engine, and compares what switched with what was expected."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from math import degrees

from controller.forecast.model import CLASS_TOPS
from controller.i18n.catalogue import message
from controller.jma.geo import EARTH_RADIUS_KM, Position
from controller.jma.intensity import Intensity
from controller.jma.jst import parse_iso
from controller.offline.scenario_file import Method, Product, Scenario, ScenarioAction
from controller.offline.shaking import PlayedRecord, StatedShaking, measurements
from controller.offline.virtual_run import VirtualRun
from controller.rules import operations
from controller.rules.lines import ReportLine
from controller.rules.measurement import Measurement
from controller.site.model import Site
from controller.site.sections.place import Place
from controller.site.sections.rules import OWN_AREA, DecimalIntensity
from controller.telegrams import model

START_S = parse_iso("2030-01-01T00:00:00")


@dataclass(frozen=True, order=True)
class Difference:
    """One point at which a run departs from what its scenario expects."""

    at_s: float
    expected: str
    actual: str

    def __str__(self) -> str:
        return message("offline.scenario.difference", **asdict(self))


def play(site: Site, scenario: Scenario) -> tuple[VirtualRun, list[Difference]]:
    start_s = scenario.start_s or START_S
    run = VirtualRun(site, start_s)
    run.engine.surroundings.input_is_readable = lambda name: name not in scenario.unreadable
    # A step states its forecast, which nothing computed from its magnitude and distance may replace.
    run.engine.forecaster.computes = False
    run.measure_at(_measurements(scenario, start_s))
    serials: dict[tuple[str, model.Series], int] = {}
    differences = []
    for step in sorted(scenario.steps, key=lambda each: each.at_s):
        run.run_until(start_s + step.at_s)
        if step.record or step.measured is not None or _operate(run, step):
            continue
        series = step.quake, _series(step)
        last_serial = serials.get(series, 0)
        serial = step.serial or (max(1, last_serial) if step.cancel else last_serial + 1)
        serials[series] = max(serial, last_serial)
        run.receive(_report(step, serial, site.site, run.now_s), run.now_s, trusted=not step.advisory)
        line = next(line for line in reversed(run.lines) if isinstance(line, ReportLine))
        verdict = line.reason or "used"
        if step.verdict and step.verdict != verdict:
            differences.append(Difference(step.at_s, f"the report {step.verdict}", verdict))
    run.finish()
    return run, sorted(differences + _compare(scenario, run))


def _measurements(scenario: Scenario, start_s: float) -> Iterator[tuple[float, Measurement]]:
    played = []
    stated = []
    for step in scenario.steps:
        at_s = start_s + step.at_s
        if step.record:
            played.append(PlayedRecord(at_s, step.read_record))
        elif step.measured is not None:
            stated.append(StatedShaking(at_s, at_s + step.for_s, _value_of(step.measured)))
    return measurements(played, stated)


def _value_of(measured: Intensity | DecimalIntensity) -> float:
    return min(CLASS_TOPS[measured], 7.0) if isinstance(measured, Intensity) else measured.lower_bound


def _operate(run: VirtualRun, step: ScenarioAction) -> bool:
    """Carry out the step unless it is a report, for which it returns False. A refused step moves nothing."""
    engine = run.engine
    now = run.now
    with suppress(operations.RefusedError):
        if step.observed is not None:
            seen = {engine.site.site.area.code: step.observed}
            quake = model.Observation("VXSE53", step.quake, model.Status.LIVE, now.wall_s, intensities=seen)
            run.receive(quake, now.wall_s)
        elif contact := step.input_on or step.input_off:
            run.apply(operations.set_input(engine, contact, contact == step.input_on, now))
        elif step.drill:
            run.apply(operations.start_drill(engine, step.drill, "scenario", now))
        elif step.reset:
            run.apply(operations.reset(engine, now, force=step.reset == "force"))
        else:
            return False
    return True


def _compare(scenario: Scenario, run: VirtualRun) -> list[Difference]:
    actual = [
        (
            round(parse_iso(record["time"]) - (scenario.start_s or START_S), 3),
            f"{record['name']} {record['state']}",
        )
        for record in run.switchings()
        if not scenario.only or record["name"] in scenario.only
    ]
    missing = []
    # Each takes the earliest switching that fits, so the one whose time ends first must choose first.
    for each in sorted(scenario.expect, key=lambda each: each.at_s + each.within_s):
        states = (("on", each.on), ("off", each.off), ("cancel", each.cancel))
        earliest_s, latest_s = round(each.at_s - each.within_s, 3), round(each.at_s + each.within_s, 3)
        for wanted in (f"{name} {state}" for state, names in states for name in names):
            fitting = (
                (at_s, seen) for at_s, seen in actual if seen == wanted and earliest_s <= at_s <= latest_s
            )
            if found := next(fitting, None):
                actual.remove(found)
            else:
                missing.append(Difference(round(each.at_s, 3), wanted, "nothing"))
    return missing + [Difference(at_s, "nothing", seen) for at_s, seen in actual]


def _series(step: ScenarioAction) -> model.Series:
    if step.stations:
        return model.Series.REALTIME
    return model.Series.WARNING if step.product is Product.VXSE43 else model.Series.FORECAST


def _report(step: ScenarioAction, serial: int, place: Place, now_s: float) -> model.Report:
    plum = step.method is Method.PLUM
    level = step.method is Method.LEVEL
    forecasts = {}
    if not level and (step.intensity, step.long_period, step.lead_time_s) != (None, None, None):
        arrival_s = now_s + step.lead_time_s if step.lead_time_s and not plum else None
        arrived = step.lead_time_s == 0 and not plum
        forecast = model.AreaForecast(step.intensity, step.long_period, arrival_s, arrived, plum)
        forecasts[place.area.code] = forecast
    warned = frozenset(place.area.code if code == OWN_AREA else code for code in step.warning or ())
    position = None
    if place.position and step.distance_km is not None:
        north = place.position.latitude + degrees(step.distance_km / EARTH_RADIUS_KM)
        position = Position(north, place.position.longitude)
    return model.Report(
        product="VXSE47" if step.stations else step.product.upper(),
        series=_series(step),
        event_id=step.quake,
        status=step.status,
        serial=serial,
        issued_s=now_s - step.age_s,
        cancel=step.cancel,
        hypocentre=model.Hypocentre(
            position,
            step.depth_km,
            None if level else step.magnitude,
            assumed=plum,
            level_method=level,
            epicentre_rank=4 if step.method is Method.NORMAL else 1,
        ),
        max_intensity=step.intensity,
        areas=model.ListedAreas(forecasts, warned),
        stations=step.stations,
    )
