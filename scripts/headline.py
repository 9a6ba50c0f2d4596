#!/usr/bin/env python3
"""Measure the headline figures on generated instances, as Markdown.

`oraclefarm verify` checks every solution, and the runs of one instance are
held against each other's bounds. The exit status is 1 if anything is wrong.
"""
import argparse
import json
import math
import os
import shlex
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

# A sample is a list of arguments of `oraclefarm generate`.
Sample = Sequence[str]

# The relative error allowed between one run's bound and another's objective.
TOLERANCE = 1e-6
SLOWDOWN = 32


def symmetric(kind: str, sizes: Sequence[int]) -> Sample:
    return [f"{kind} --items {n} --groups 4 --seed {n}" for n in sizes]


SYMMETRIC = {
    "rect": symmetric("rect", [16, 30, 60, 100]),
    "circle": symmetric("circle", [12, 20, 30, 50]),
    "schedule": symmetric("schedule", [12, 20, 40, 80]),
}
SMALL = [spec for kind in SYMMETRIC for spec in symmetric(kind, [12, 16])]
DIVERSE = {
    "circles of 12 sizes": [
        f"circle --items 24 --groups 12 --size small --seed {seed}"
        for seed in (1, 2)],
    "30 distinct jobs": [
        f"schedule --items 30 --groups 30 --machines 10 --seed {seed}"
        for seed in (1, 2)],
}
OTHERS = {
    "knapsack": symmetric("knapsack", [20, 40, 80]),
    "tour": [f"tour --items {n} --seed {n}" for n in (20, 50, 80)],
    "facility": [f"facility --scenarios {n} --seed {n}" for n in (20, 200)],
}


@dataclass
class Run:
    closed: bool
    seconds: float  # the limit, if it is open
    stats: dict[str, float]


class Bench:
    def __init__(self, binary: str, folder: Path, limit: float,
                 flags: Sequence[str]) -> None:
        self.binary, self.folder = binary, folder
        self.limit, self.flags = limit, flags
        self.wrong = 0
        # The best bound and objective so far. All that is generated minimises.
        self.brackets: dict[str, tuple[float, float]] = {}

    def output(self, *arguments: str | Path) -> str:
        return subprocess.check_output([self.binary, *arguments], text=True)

    def solve(self, sample: Sample, limit: float, *flags: str) -> list[Run]:
        return [self.run(spec, self.limit or limit, flags) for spec in sample]

    def run(self, spec: str, limit: float, flags: Sequence[str]) -> Run:
        instance, saved = self.folder / "instance", self.folder / "result"
        instance.write_text(self.output("generate", *spec.split()))
        saved.write_text(self.output(
            "solve", instance, "--json", "--quiet",
            "--time-limit", f"{limit:f}", *self.flags, *flags))
        result = json.loads(saved.read_text())
        status, stats = result["status"], result["stats"]
        verified = subprocess.run([self.binary, "verify", instance, saved],
                                  stdout=subprocess.DEVNULL).returncode == 0
        bound = math.inf if status == "infeasible" else result["bound"]
        right = self.agrees(spec, bound, result["objective"]) and verified
        self.wrong += not right
        print(spec, *flags, f"{stats['seconds']:.2f} s",
              status if right else "WRONG", file=sys.stderr, flush=True)
        proved = right and status in ("optimal", "infeasible")
        return Run(proved, stats["seconds"] if proved else limit, stats)

    def agrees(self, spec: str, bound: float | None,
               objective: float | None) -> bool:
        """Whether no solution of this instance so far beats a bound."""
        low, high = self.brackets.get(spec, (-math.inf, math.inf))
        low = low if bound is None else max(low, bound)
        high = high if objective is None else min(high, objective)
        self.brackets[spec] = low, high
        return low <= high + TOLERANCE * max(1, abs(high))


def mean(runs: Sequence[Run]) -> float:
    """The geometric mean of the times, shifted by a second."""
    return statistics.geometric_mean(run.seconds + 1 for run in runs) - 1


def total(runs: Sequence[Run], key: str) -> int:
    return round(sum(run.stats[key] for run in runs))


def count_closed(runs: Sequence[Run]) -> str:
    return f"{sum(run.closed for run in runs)}/{len(runs)}"


def ratio(before: float, after: float) -> str:
    return f"{before / after:.1f}" if after else "-"


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(caption: str, *cells: str) -> None:
    print(caption, end="\n\n")
    row(*cells)
    print("|---" * len(cells) + "|")


def closed(bench: Bench) -> None:
    header("What the default mode proves optimal or infeasible.",
           "Instances", "Closed", "Mean s", "Slowest s")
    for name, sample in (SYMMETRIC | DIVERSE | OTHERS).items():
        runs = bench.solve(sample, 10)
        row(name, count_closed(runs), f"{mean(runs):.2f}",
            f"{max(run.seconds for run in runs):.2f}")


def savings(bench: Bench) -> None:
    header("What the pool saves, in all, on instances of 12 and 16 items.",
           "", "`plain`", "`pool`", "Ratio")
    plain = bench.solve(SMALL, 5, "--mode", "plain")
    pool = bench.solve(SMALL, 5, "--mode", "pool")
    row("closed", count_closed(plain), count_closed(pool), "")
    for key in ("oracle_calls", "bytes"):
        before, after = total(plain, key), total(pool, key)
        row(f"`{key}`", before, after, ratio(before, after))


def rivals(bench: Bench) -> None:
    header("The default mode against our own implementation of the paper's "
           "best.\nAn open instance counts at the time limit.",
           "Instances", "`auto`", "`efcons`", "Ratio")

    def compare(name: str, *modes: Sequence[Run]) -> None:
        row(name, *(f"{count_closed(m)}, {mean(m):.3f} s" for m in modes),
            ratio(mean(modes[1]), mean(modes[0])))

    auto: list[Run] = []
    efcons: list[Run] = []
    for name, sample in SYMMETRIC.items():
        auto += bench.solve(sample, 5)
        efcons += bench.solve(sample, 5, "--mode", "efcons")
        compare(name, auto[-len(sample):], efcons[-len(sample):])
    compare("all", auto, efcons)


def scaling(bench: Bench) -> None:
    header(f"What more workers gain. Each worker slot is made {SLOWDOWN} "
           "times slower,\nso that this machine can stand in for a farm.",
           "Instances", "Worker slots", "Closed", "Seconds", "Speed-up")
    for name, sample in DIVERSE.items():
        seconds = []
        for slots in ("1", "4", "16"):
            runs = bench.solve(sample, 20, "--workers", slots,
                               "--slowdown", str(SLOWDOWN))
            seconds.append(sum(run.seconds for run in runs))
            row(name, slots, count_closed(runs), f"{seconds[-1]:.1f}",
                ratio(seconds[0], seconds[-1]))


def farm(bench: Bench) -> None:
    print("What one master can feed, with questions of a simulated cost.\n")
    duration = f"{min(bench.limit or 2, 2):f}s"
    print("```")
    for case in ("--slots 2 --cost 0s", "--slots 16,256 --cost 100ms"):
        print(bench.output("loadtest", *case.split(), "--duration", duration),
              end="")
    print("```")


FIGURES: dict[str, Callable[[Bench], None]] = {
    figure.__name__: figure
    for figure in (closed, savings, rivals, scaling, farm)}


def main() -> None:
    names = ",".join(FIGURES)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("--figures", default="", help="some of " + names)
    parser.add_argument("--limit", type=lambda text: float(text or 0),
                        default=0, help="seconds a run, in place of its own")
    parser.add_argument("--flags", default="", help="further flags of solve")
    options = parser.parse_args()
    wanted = (options.figures or names).split(",")
    if unknown := set(wanted) - set(FIGURES):
        parser.error(f"there is no figure {min(unknown)} without DIR; "
                     f"use some of {names}")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(os.path.abspath(options.binary), Path(folder),
                      options.limit, shlex.split(options.flags))
        version = bench.output("--version").splitlines()[0]
        print(version, f"on {os.cpu_count()} cores")
        for name in wanted:
            print(f"\n## {name}\n", flush=True)
            FIGURES[name](bench)
    if bench.wrong:
        sys.exit(f"bench: {bench.wrong} results are wrong; see WRONG above")


if __name__ == "__main__":
    try:
        main()
    except (subprocess.CalledProcessError, OSError) as error:
        sys.exit(f"bench: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
