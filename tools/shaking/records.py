"""Real records, their expected values, and what the live meter makes of them."""

import csv
import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from controller.jma.intensity import BY_LABEL, Intensity
from controller.sensors.samples import RATE_HZ, Gal
from tools.shaking.delivery import Arrival, Form, arrivals, noise, with_losses
from tools.shaking.motions import turned


class Record(NamedTuple):
    name: str
    gal: Gal
    value: float
    reaches_s: dict[Intensity, float]
    """The second at which the whole record has spent 0.3 s at each class."""

    def part(self, before_s: float, after_s: float) -> "Record":
        """From before its first crossing to after its last, or around its peak if it has none."""
        moments_s = self.reaches_s.values() or [np.abs(self.gal).max(axis=0).argmax() / RATE_HZ]
        start = max(0, round((math.floor(min(moments_s)) - before_s) * RATE_HZ))
        gal = self.gal[:, start : round((max(moments_s) + after_s) * RATE_HZ)]
        return self._replace(
            gal=gal, reaches_s={key: at_s - start / RATE_HZ for key, at_s in self.reaches_s.items()}
        )


def read_rows(table: Path) -> list[dict[str, str]]:
    with table.open(encoding="utf-8") as lines:
        return list(csv.DictReader(lines, delimiter="\t"))


def read_record(row: dict[str, str], folder: Path) -> Record:
    gal = np.loadtxt(folder / f"{row['record']}.csv.gz", delimiter=",", skiprows=1).T
    cells = ((BY_LABEL[key.removeprefix("reaches_")], cell) for key, cell in row.items() if "reaches_" in key)
    return Record(row["record"], gal, float(row["value"]), {key: float(cell) for key, cell in cells if cell})


def delays_s(record: Record, readings: list[tuple[float, float]]) -> dict[Intensity, float]:
    """How long after the whole record the live meter reached each class. It is infinite if it never did."""
    return {
        key: next((at_s for at_s, value in readings if Intensity.of_value(value) >= key), math.inf)
        - reached_s
        for key, reached_s in record.reaches_s.items()
    }


def variants(gal: Gal, form: Form, rng: np.random.Generator) -> Iterator[tuple[str, float, list[Arrival]]]:
    """Each changed form of a record: its name, what it adds to the true intensity, and its samples."""

    def sent(changed: Gal) -> list[Arrival]:
        return arrivals(changed + noise(gal.shape[1] / RATE_HZ, rng), form, lines=25)

    limit_gal = np.abs(gal).max() / 4
    yield "turned", 0.0, sent(turned(gal, rng))
    yield "doubled", 2 * math.log10(2), sent(2 * gal)
    yield "halved", -2 * math.log10(2), sent(gal / 2)
    yield "clipped at a quarter of its peak", 0.0, sent(gal.clip(-limit_gal, limit_gal))
    yield "with 5% lost", 0.0, with_losses(sent(gal), 0.05, rng)
    yield "turned, with 5% lost", 0.0, with_losses(sent(turned(gal, rng)), 0.05, rng)
