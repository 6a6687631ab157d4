"""python -m tools.simulation [--sensors] [--seeds N] [--minutes M] [--first S] [--processes P] | --seed S"""

import argparse
import gc
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from itertools import islice
from multiprocessing import Pool

from tools.simulation.runs import SEEDS_PER_SITE, judge, tell
from tools.simulation.sensors import runs as with_sensors

BATCHES_PER_COUNT = 50


def judge_batch(
    seeds: range, judge: Callable[[int], list[tuple[str, str]]] = judge
) -> tuple[int, dict[int, list[tuple[str, str]]]]:
    """How many seeds were run, and the breaches of those that failed."""
    verdicts = {}
    for seed in seeds:
        try:
            verdicts[seed] = judge(seed)
        except Exception as error:
            verdicts[seed] = [("no_exception", repr(error))]
    return len(seeds), {seed: found for seed, found in verdicts.items() if found}


def batches(first: int, seeds: int | None) -> Iterator[range]:
    end = sys.maxsize if seeds is None else first + seeds
    return (range(start, min(start + SEEDS_PER_SITE, end)) for start in range(first, end, SEEDS_PER_SITE))


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tools.simulation")
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--seeds", type=int, help="how many seeds to run (1000, unless --minutes is given)")
    choice.add_argument("--seed", type=int, help="replay this seed, and print its story")
    parser.add_argument("--minutes", type=float, help="stop after this long")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--processes", type=int, default=1, help="how many processes share the seeds")
    parser.add_argument("--sensors", action="store_true", help="run the seeds whose sites have a sensor")
    options = parser.parse_args()
    if options.processes < 1:
        parser.error("--processes must be at least 1")
    if options.seed is not None:
        options.first, options.seeds = options.seed, 1
    elif options.seeds is None and options.minutes is None:
        options.seeds = 1000
    return options


def main() -> int:
    options = parse_options()
    if options.seed is not None:
        print((with_sensors.tell if options.sensors else tell)(options.seed))
    judge_some = partial(judge_batch, judge=with_sensors.judge) if options.sensors else judge_batch
    gc.freeze()
    started_s = time.monotonic()
    done = failed = 0
    waiting = batches(options.first, options.seeds)
    with ExitStack() as stack:
        run = stack.enter_context(Pool(options.processes)).imap if options.processes > 1 else map
        while some := list(islice(waiting, BATCHES_PER_COUNT)):
            for size, verdicts in run(judge_some, some):
                for seed, found in verdicts.items():
                    print(*(f"seed {seed}: {name}: {text}" for name, text in found), sep="\n", flush=True)
                done += size
                failed += len(verdicts)
                if options.minutes is not None and time.monotonic() - started_s >= options.minutes * 60:
                    waiting = iter(())
                    break
            print(f"{done} seeds, {failed} failed, {time.monotonic() - started_s:.0f} s", flush=True)
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
