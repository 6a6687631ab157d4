"""`eewctl measure`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from controller.cli import common
from controller.common.errors import UserError
from controller.i18n.catalogue import message, reading_in, terminal_language

if TYPE_CHECKING:
    from controller.sensors.records import Record, Stated

Unit = Annotated[str | None, typer.Option(metavar="gal|m/s2|g")]
Rate = Annotated[str | None, typer.Option(metavar="HZ")]


def measure(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...")],
    unit: Unit = None,
    rate: Rate = None,
    plot: Annotated[Path | None, typer.Option(metavar="OUT.svg")] = None,
    as_json: common.AsJson = False,
) -> None:
    from controller.sensors.records import read_records

    if plot and plot.suffix.lower() != ".svg":
        raise UserError(message("command.measure.not-svg", file=plot))
    records = read_records(files, stated_by(unit, rate))
    results = [_result(record) for record in records]
    if plot:
        from controller.reports.waveform import waveform_svg

        with reading_in(terminal_language.get()):
            drawing = waveform_svg(records)
        with common.writing(plot):
            plot.write_text(drawing, encoding="utf-8")
    if as_json:
        common.print_json_lines(results)
    else:
        _print_table(results)


def stated_by(unit: str | None, rate: str | None) -> "Stated":
    """From the options `--unit` and `--rate`."""
    from controller.sensors.records import Stated
    from controller.sensors.records.units import parse_rate, parse_unit

    return Stated(
        None if unit is None else common.read_option("--unit", unit, parse_unit),
        None if rate is None else common.read_option("--rate", rate, parse_rate),
    )


def _result(record: "Record") -> dict[str, Any]:
    from controller.jma.intensity import Intensity, round_intensity
    from controller.jma.jst import iso

    if (record.gal == record.gal[:, :1]).all():
        cause = message("record.no-motion")
        raise UserError(f"{record.name}: {cause}")
    return {
        "file": record.name,
        "intensity": Intensity.of_value(record.intensity).label,
        "intensity_value": record.intensity,
        "intensity_rounded": round_intensity(record.intensity),
        "peak_gal": record.peak_gal,
        "seconds": record.length_s,
        "rate_hz": record.rate_hz,
        "unit": record.unit,
        "start": None if record.start_s is None else iso(record.start_s),
    }


def _print_table(results: list[dict[str, Any]]) -> None:
    """The unit and the rate are shown because either may have been assumed."""
    from controller.timeline.words import intensity_words

    columns = ("file", "intensity", "value", "peak", "seconds", "rate", "unit")
    rows = [
        (
            each["file"],
            intensity_words(each["intensity"]),
            f"{each['intensity_rounded']:.1f}",
            f"{each['peak_gal']:.1f}",
            f"{each['seconds']:.1f}",
            f"{each['rate_hz']:.6g}",
            each["unit"],
        )
        for each in results
    ]
    common.print_table([message(f"table.measure.{column}") for column in columns], rows)
