"""Fuzzes one decoder, a sensor's parser or the site loader, with atheris (the `fuzz` extra).

    python -m tools.fuzz xml --seconds 600 --seeds FOLDER_OF_TELEGRAMS

It goes on after a finding, and keeps one input for each place of failure in build/fuzz/TARGET/findings.
It exits with 1 if there was any. `--again` runs only the inputs that are kept there.
"""

import argparse
import hashlib
import os
import random
import resource
import sys
import time
import traceback
from pathlib import Path

import atheris

# atheris 3.0 never frees the result of a comparison, so the arrays of these modules would fill the memory.
NOT_INSTRUMENTED = [
    f"controller.sensors.{name}"
    for name in ("guard", "health", "intensity", "jumps", "movement", "sensor_meter", "swings", "window")
]
TARGETS = ("xml", "code", "dmdata", "wolfx", "p2pquake", "site", "raspberry-shake", "xsacc")
MAX_INPUT_BYTES = 40_000
MAX_CPU_S = 1.0
MAX_RESIDENT_MB = 1024


class Campaign:
    """One run of the fuzzer. It counts the inputs, and keeps one for each place of failure."""

    def __init__(self, check, findings: Path, seconds: float) -> None:
        self._check = check
        self._findings = findings
        self._seconds = seconds
        self._began_s = time.monotonic()
        self._places: set[str] = set()
        self._runs = 0
        self._accepted = 0
        self._slowest_s = 0.0

    def run(self, data: bytes) -> None:
        began_s = time.process_time()
        try:
            self._accepted += self._check(data)
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            place = f"{type(error).__name__} at {Path(frame.filename).name}:{frame.lineno}"
            self._keep(place, data, traceback.format_exc())
        # CPU time, which a busy machine does not stretch. The first run pays for imports and tables.
        spent_s = time.process_time() - began_s if self._runs else 0.0
        if spent_s > max(MAX_CPU_S, self._slowest_s):
            self._keep(f"{spent_s:.1f} s of CPU", data, "")
        self._slowest_s = max(self._slowest_s, spent_s)
        self._runs += 1
        if time.monotonic() - self._began_s > self._seconds:
            self.end()

    def _keep(self, place: str, data: bytes, detail: str) -> None:
        if place not in self._places:
            self._places.add(place)
            path = self._findings / hashlib.sha256(data).hexdigest()[:16]
            path.write_bytes(data)
            print(f"FINDING {place}: {path}\n{detail[-3000:]}", flush=True)

    def end(self) -> None:
        resident_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
        print(
            f"DONE {time.monotonic() - self._began_s:.0f} s ({time.process_time():.0f} s of CPU), "
            f"{self._runs} inputs, {self._accepted} accepted, slowest {self._slowest_s * 1000:.0f} ms, "
            f"{resident_mb} MB at most, {len(self._places)} findings",
            flush=True,
        )
        # libFuzzer never returns to Python, and would take SystemExit for a crash.
        os._exit(bool(self._places))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--seeds", type=Path, action="append", default=[], help="a folder of more inputs")
    parser.add_argument("--work", type=Path, default=Path("build/fuzz"), help="for corpora and findings")
    parser.add_argument("--again", action="store_true", help="run only the kept findings")
    options = parser.parse_args()
    sys.stdout.reconfigure(errors="backslashreplace")

    # Only what is imported here guides the search. The engine's branches would reward nothing in the input.
    with atheris.instrument_imports(include=["controller"], exclude=NOT_INSTRUMENTED):
        import controller.sensors.hub
        import controller.site.loading.loader
        import controller.telegrams.decode  # noqa: F401
    from tools.fuzzing import mutations, oracles, seeds, sensors

    corpus, findings = (options.work / options.target / name for name in ("corpus", "findings"))
    for folder in (corpus, findings):
        folder.mkdir(parents=True, exist_ok=True)
    check = (sensors.CHECKS | {"site": oracles.check_site}).get(options.target, oracles.check_message)
    campaign = Campaign(check, findings, options.seconds)
    if options.again:
        for path in sorted(findings.iterdir()):
            campaign.run(path.read_bytes())
        campaign.end()

    starts = seeds.gather(options.target, options.seeds, MAX_INPUT_BYTES)
    for data in starts:
        (corpus / hashlib.sha256(data).hexdigest()[:16]).write_bytes(data)
    mutator = mutations.Mutator(options.target, starts, lambda data: atheris.Mutate(data, len(data) + 64))

    def mutate(data: bytes, max_bytes: int, seed: int) -> bytes:
        return mutator.mutate(data, random.Random(seed))[:max_bytes]

    flags = [
        f"-max_len={MAX_INPUT_BYTES}",
        f"-rss_limit_mb={MAX_RESIDENT_MB}",
        f"-artifact_prefix={findings}/",
        "-timeout=60",
        "-len_control=0",
        "-mutate_depth=3",
    ]
    atheris.Setup([sys.argv[0], str(corpus), *flags], campaign.run, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
