"""The inputs that a run starts from: invented ones, and those of the folders that it is given."""

import random
from pathlib import Path

from tests.telegrams import samples
from tools.fuzzing import sensors

_PROJECT = Path(__file__).parents[2]
_MOST_FILES = 80


def gather(target: str, folders: list[Path], max_bytes: int) -> list[bytes]:
    paths = sorted(path for folder in folders for path in folder.rglob("*") if path.is_file())
    files = [path.read_bytes() for path in paths if path.stat().st_size <= max_bytes]
    fitting = [data for data in files if _target_of(data) == target]
    # A series has scores of near copies, and every one would cost time.
    chosen = random.Random(0).sample(fitting, min(len(fitting), _MOST_FILES))
    return [text.encode() for text in _invented(target)] + chosen


def _target_of(data: bytes) -> str:
    if not data.lstrip().startswith((b"{", b"[")):
        return "xml" if b"<Report" in data else "site" if b"rules:" in data else "code"
    if b'"EventID"' in data:
        return "wolfx"
    return "p2pquake" if b'"issue"' in data else "dmdata"


def _invented(target: str) -> list[str]:
    if target in sensors.CHECKS:
        return sensors.invented(target)
    if target == "site":
        paths = [_PROJECT / "config/site.yaml", Path(__file__).with_name("every_section.yaml")]
        return [path.read_text(encoding="utf-8") for path in paths]
    lone = {
        "xml": [samples.xml(), samples.xml(padding=12), samples.xml(cancel=True)],
        "code": [samples.CODE, samples.CODE.replace("37 03 00", "39 03 10")],
        "dmdata": [
            samples.dmdata(),
            samples.frame(samples.xml(padding=12)),
            samples.frame(samples.dmdata(), format="json"),
            samples.frame(packed=samples.zipped(samples.xml()), compression="zip"),
            samples.frame(body=samples.dmdata(), compression=None, encoding="utf-8"),
            '{"type": "ping", "pingId": "1", "time": "2030-01-02T03:04:05Z"}',
            '{"type": "error", "code": 4808}',
        ],
        "wolfx": [
            samples.wolfx(),
            samples.wolfx(OriginalText=""),
            '{"type": "heartbeat", "timestamp": 1893521045000}',
        ],
        "p2pquake": [samples.p2pquake(), samples.p2pquake(cancelled=True, test=False)],
    }[target]
    return lone if target == "xml" else [*lone, "\n".join(lone[:2]), f"[{lone[0]},\n{lone[1]}]"]
