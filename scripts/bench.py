#!/usr/bin/env python3
"""Measure the figures of docs/benchmarks.md, and print them as Markdown.

DIR holds the benchmark sets, each a folder with an answers.csv, and check.py,
which judges every answer. The exit status is 1 if any answer is wrong.
"""
import argparse
import csv
import functools
import importlib.util
import json
import math
import os
import re
import resource
import signal
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

ROOT = Path(__file__).resolve().parent.parent
PAPER_MODES = ["plain", "pool", "efrow", "efcons", "hybrid"]

# A sample is a set with a pattern for its instances.
Sample = Sequence[tuple[str, str]]


@dataclass
class Run:
    name: str
    seconds: float  # the limit, if it is open
    closed: bool
    wrong: str
    bound: float | None
    objective: float | None
    known: float
    stats: dict[str, float]


def mean(runs: Sequence[Run]) -> float:
    """The geometric mean of the times, shifted by a second."""
    return math.exp(statistics.fmean(math.log(run.seconds + 1) for run in runs)) - 1


def total(runs: Sequence[Run], key: str) -> int:
    return round(sum(run.stats.get(key, 0) for run in runs))


def closed(runs: Sequence[Run]) -> str:
    return f"{sum(run.closed for run in runs)}/{len(runs)}"


def excess(runs: Sequence[Run]) -> str:
    """How far the sum of the objectives is above that of the best known."""
    valued = [(run.objective, run.known) for run in runs if run.objective is not None and math.isfinite(run.known)]
    found, known = sum(v for v, _ in valued), sum(k for _, k in valued)
    return f"{100 * (found - known) / abs(known):+.2f}%" if known else "-"


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    row(*cells)
    print("|---" * len(cells) + "|")


class Bench:
    def __init__(self, options: argparse.Namespace) -> None:
        self.binary = str(Path(options.binary).resolve())
        self.dir = Path(options.dir)
        self.limit: float | None = options.limit
        self.pattern: str = options.sets
        self.flags: list[str] = options.flags.split()
        self.check = load(self.dir / "check.py")
        self.wrong = 0

    def solve(self, sample: Sample, limit: float, *flags: str) -> list[Run]:
        runs = []
        for name, match in sample:
            program = ["--exec", self.oracle] if name.startswith("own/") else []
            for got in self.check.run_set(self.binary, self.dir / name, self.limit or limit, match, [*self.flags, *program, *flags]):
                result = got["result"]
                run = Run(got["name"], got["seconds"], got["closed"], got["wrong"], result.get("bound"), result.get("objective"), got["upper"],
                          result.get("stats", {}))
                verdict = f"WRONG {run.wrong}" if run.wrong else f"{run.bound}..{run.objective} known {run.known:g}"
                print(run.name, *flags, f"{run.seconds:.2f} s", verdict, file=sys.stderr, flush=True)
                self.wrong += bool(run.wrong)
                runs.append(run)
        return runs

    @functools.cached_property
    def oracle(self) -> str:
        """The program that stands in for a user's own oracle."""
        path = str(Path(self.binary).with_name("oracle"))
        subprocess.run(["go", "build", "-o", path, self.dir / "own/oracle.go"], check=True)
        return path

    def chosen(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if re.search(self.pattern, name)]

    def output(self, *arguments: str | Path) -> str:
        return subprocess.run([self.binary, *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout

    def timed(self, *arguments: str | Path) -> tuple[float, float]:
        """The median seconds and megabytes of five whole processes."""
        samples: list[tuple[float, resource.struct_rusage]] = []
        for _ in range(5):
            start = time.monotonic()
            process = subprocess.Popen([self.binary, *arguments], stdout=subprocess.DEVNULL)
            _, status, usage = os.wait4(process.pid, 0)
            self.wrong += status != 0
            samples.append((time.monotonic() - start, usage))
        return statistics.median(s for s, _ in samples), statistics.median(u.ru_maxrss for _, u in samples) / 1024


def load(path: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(path.stem, path)
    if not path.is_file() or spec is None or spec.loader is None:
        sys.exit(f"bench: there is no {path}; use make bench DIR=folder-with-check.py")
    sys.dont_write_bytecode = True
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def sets(bench: Bench) -> None:
    header("Set", "Closed", "Wrong", "Mean s", "Slowest closed s", "Objectives against best known")
    for name in bench.chosen(sorted(str(path.parent.relative_to(bench.dir)) for path in bench.dir.rglob("answers.csv"))):
        runs = bench.solve([(name, "")], 30 if name == "hard/integer-recourse" else 10)
        slowest = max((run.seconds for run in runs if run.closed), default=math.nan)
        row(name, closed(runs), sum(bool(run.wrong) for run in runs), f"{mean(runs):.2f}", f"{slowest:.2f}", excess(runs))


def rivals(bench: Bench) -> None:
    header("Set", "auto", "efcons", "cbc on the one-piece model")
    for name in bench.chosen(["symmetric/rect", "symmetric/schedule", "symmetric/circle"]):
        auto, efcons = bench.solve([(name, "")], 10), bench.solve([(name, "")], 10, "--mode", "efcons")
        cbc = "no model"
        if "circle" not in name:
            command = [sys.executable, str(bench.dir / "compact.py"), "cbc", str(bench.dir / name), str(bench.limit or 10)]
            count, seconds = re.findall(r"closed (\S+) .* mean (\S+) s", subprocess.check_output(command, text=True))[0]
            cbc = f"{count}, {seconds} s, {float(seconds) / mean(auto):.0f}×"
        row(name, f"{closed(auto)}, {mean(auto):.3f} s", f"{closed(efcons)}, {mean(efcons):.2f} s, {mean(efcons) / mean(auto):.0f}×", cbc)


def table1(bench: Bench) -> None:
    files = [path for pattern in ["rect/*-n1[26]-*", "circle/*-n1[026]-*", "schedule/*-n1[26]-*"] for path in sorted(bench.dir.glob("symmetric/" + pattern))]
    print("```\n" + bench.output("compare", *files, "--modes", ",".join(PAPER_MODES), "--time-limit", f"{bench.limit or 2}s") + "```")


def savings(bench: Bench) -> None:
    header("Instances", "Handling", "Count", "Before", "After", "Ratio")

    def compare(title: str, sample: Sample, handling: str, modes: tuple[str, str], keys: list[str], limit: float) -> None:
        before, after = (bench.solve(sample, limit, "--mode", mode, "--symmetry", handling) for mode in modes)
        for key in keys:
            a, b = total(before, key), total(after, key)
            row(title, handling, key, f"{modes[0]} {a} ({closed(before)})", f"{modes[1]} {b} ({closed(after)})", f"{a / max(b, 1):.1f}")

    small = [("symmetric/rect", "-n1[26]-"), ("symmetric/schedule", "-n1[26]-")]
    for handling in ["on", "off"]:
        compare("Rectangles and schedules of 12 and 16", small, handling, ("plain", "pool"), ["oracle_calls", "bytes"], 10)
    compare("Schedules of 16 to 24", [("symmetric/schedule", "-n(16|20|24)-")], "off", ("pool", "efcons"), ["separated"], 10)


def write_set(folder: Path, files: dict[str, str]) -> Sample:
    """Make a set of instances whose answers are not known."""
    folder.mkdir()
    for name, content in files.items():
        (folder / name).write_text(content)
    (folder / "answers.csv").write_text("file,lower,upper\n" + "".join(f"{name},-inf,inf\n" for name in files))
    return [(str(folder), "")]


def ablation(bench: Bench) -> None:
    packing = [("symmetric/rect", "-n100-"), ("symmetric/circle", "-n(30|50)-"), ("public/class", r"0[13578]\.2bp --instance 35$"),
               ("public/cutlists", "gcut(3|11)d|BSX|CHL6"), ("public/assignment", "c10[56]0")]
    bins = [{"width": w, "height": h, "cost": cost} for w, h, cost in [(100, 100, 100), (120, 80, 93), (70, 90, 67)]]
    orders = (json.loads(bench.output("generate", "rect", "--items", "40", "--groups", "8", "--seed", str(seed))) for seed in range(6))
    tight = {path.name: json.loads(path.read_text()) for path in sorted(bench.dir.glob("public/one-bin/E0[2-5]N*.json"))}
    header("Sample", "Off", "Closed", "Mean s", "Oracle calls")
    with tempfile.TemporaryDirectory() as scratch:
        priced = write_set(Path(scratch) / "priced", {f"{k}.json": json.dumps(order | {"bins": bins}) for k, order in enumerate(orders)})
        spill = write_set(Path(scratch) / "spill", {name: json.dumps(data | {"bins": [data["bins"][0] | {"count": 9}]}) for name, data in tight.items()})
        for title, sample, limit, always, names in [
            ("packing", packing, 2, [], "bounds search cover shrink lift dive"),
            ("cut lists", [("public/cutlists", "CU1|AVX|BSX|CLX|gcut")], 4, [], "fill exchange restrict"),
            ("priced bins", priced, 2, [], "copies enumerate"),
            ("hard priced bins", [("hard/priced-bins", "C[2459]_11")], 5, [], "assign fill exchange restrict"),
            ("one bin or two", spill, 2, [], "whole"),
            ("hard circles", [("hard/circles", "-25")], 2, [], "parts"),
            ("planning", PLANNING, 5, [], "forecast dive"),
            ("planning as an LP", [("own/planning", "(c20j4|de24j3|df24j3)m1.lp")], 5, [], "round dive cuts"),
            ("schedules", [("symmetric/schedule", "-n(60|80)-"), ("public/rabadi", "^(11on[68]|[46]0on2)")], 2, [], "split quotient tighten"),
            ("long schedules", [("public/rabadi", "^(60|80|100)on2")], 6, [], "round"),
            ("two-stage", [("hard/two-stage", "4node-1024|env-8232|rand0-2000")], 5, [], "bundle batch trust warm"),
        ]:
            for name in ["", *names.split()] if re.search(bench.pattern, title) else []:
                off = ",".join([*always, *name.split()])
                runs = bench.solve(sample, limit, *(["--off", off] if off else []))
                row(title, off or "nothing", closed(runs), f"{mean(runs):.2f}", total(runs, "oracle_calls"))


PLANNING = [("own/planning", "(c20j4|c24j4|de24j3|df24j3|e30j6|e35j7)m1.json")]


def slots(bench: Bench) -> None:
    header("Worker slots", "Closed", "Seconds", "Questions")
    alone = bench.solve(PLANNING, 60, "--workers", "1")
    calls = total(alone, "oracle_calls")
    row(1, closed(alone), f"{0.05 * calls:.0f}, from the questions", calls)
    for count in ["4", "16", "64"]:
        runs = bench.solve(PLANNING, 60, "--delay", "50ms", "--workers", count)
        row(count, closed(runs), f"{sum(run.seconds for run in runs):.1f}", total(runs, "oracle_calls"))


def slowed(bench: Bench, picked: Sequence[tuple[str, Run]], limit: float) -> None:
    """Holds 32 slow worker slots against one, on the instances of some runs with their sets."""
    header("Instance", "Full speed s", "1 slow slot s", "32 slow slots s", "Ratio")

    def solve(pick: tuple[str, Run], workers: str) -> Run:
        return bench.solve([(pick[0], re.escape(pick[1].name))], limit, "--slowdown", "32", "--workers", workers)[0]

    # One slow slot sleeps nearly all the time, so those runs do not disturb each other.
    with ThreadPoolExecutor(len(picked)) as pool:
        ones = list(pool.map(lambda pick: solve(pick, "1"), picked))
    ratios = []
    for pick, one in zip(picked, ones):
        many = solve(pick, "32")
        ratios.append(one.seconds / many.seconds)
        over = "" if one.closed else "over "
        row(one.name, f"{pick[1].seconds:.1f}", f"{over}{one.seconds:.0f}", f"{many.seconds:.1f}", f"{over}{ratios[-1]:.0f}")
    row("Geometric mean", "", "", "", f"{statistics.geometric_mean(ratios):.0f}")


def scaling(bench: Bench) -> None:
    """Takes evenly from the instances that one full-speed worker slot closes in 0.5 to 5 s."""
    picked: list[tuple[str, Run]] = []
    for name in bench.chosen(["hard/circles", "hard/one-bin", "hard/priced-bins", "hard/schedules"]):
        runs = [run for run in bench.solve([(name, "")], 5, "--workers", "1") if run.closed and run.seconds >= 0.5]
        picked += [(name, run) for run in runs[::math.ceil(len(runs) / 3) or 1]]
    slowed(bench, picked, 200)


def apart(bench: Bench, files: Sequence[str], slots: int, limit: int) -> None:
    """Runs the worker in a process of its own. The master's part includes the NATS server."""
    header("Instance", "Seconds", "Workers' share", f"Slots busy of {slots}")
    for name in files:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            address = f"127.0.0.1:{probe.getsockname()[1]}"
        program = ["--kind", "cumulative", "--exec", "exec " + bench.oracle, "--drain", "0s"] if name.startswith("own/") else []
        master = subprocess.Popen([bench.binary, "solve", bench.dir / name, "--json", "--time-limit", f"{limit}s", "--listen", address, "--workers", "0"],
                                  stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        time.sleep(0.1)
        worker = subprocess.Popen([bench.binary, "worker", "--nats", f"nats://{address}", "--slots", str(slots), *program], stderr=subprocess.DEVNULL)
        stats = json.loads(master.stdout.read() if master.stdout else "")["stats"]
        worker.send_signal(signal.SIGTERM)
        ours, theirs = (usage.ru_utime + usage.ru_stime for usage in (os.wait4(process.pid, 0)[2] for process in (master, worker)))
        row(name, f"{stats['seconds']:.1f}", f"{100 * theirs / (ours + theirs):.0f}%", f"{stats['busy_seconds'] / stats['seconds']:.1f}")


def share(bench: Bench) -> None:
    apart(bench, bench.chosen(["hard/schedules/I_100_10_S_1-124_3.txt", "hard/priced-bins/MB_C3_11.json", "hard/priced-bins/MB_C4_31.json",
                               "hard/priced-bins/MB_C6_31.json", "hard/one-bin/k192-e0-n36-1.json", "own/planning/de28j3m1.json"]), 8, 8)


def stochastic(bench: Bench) -> None:
    """share and scaling, for the stochastic programs that take over 2 s."""
    slow = [(name, run) for name in bench.chosen(["hard/two-stage", "hard/integer-recourse"]) for run in bench.solve([(name, "")], 15) if run.seconds > 2]
    apart(bench, [f"{name}/{run.name}" for name, run in slow], 2, 30)
    print()
    slowed(bench, [(name, run) for name, run in slow if run.closed], 600)


def overheads(bench: Bench) -> None:
    header("What", "Seconds", "MB")

    def measure(title: str, *arguments: str | Path) -> None:
        seconds, megabytes = bench.timed(*arguments)
        row(title, f"{seconds:.3f}", f"{megabytes:.0f}")

    measure("`--version`: starting the process", "--version")
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "instance.json"
        path.write_text(bench.output("generate", "schedule", "--items", "5", "--groups", "3"))
        measure("Solving 5 jobs", "solve", path)
        instance = json.loads(bench.output("generate", "rect", "--items", "8", "--groups", "8"))
        for count in [10, 100, 1000]:
            path.write_text(json.dumps(instance | {"items": [item | {"count": count} for item in instance["items"]]}))
            measure(f"Solving 8 kinds of rectangle, {count} of each", "solve", path, "--json", "--time-limit", "10s")
    slowest = max((bench.timed("symmetry", path, "--json"), path.name) for path in bench.dir.glob("symmetric/*/*.json"))
    row(f"`symmetry` on the slowest symmetric file, {slowest[1]}", f"{slowest[0][0]:.3f}", f"{slowest[0][1]:.0f}")


def linear(bench: Bench) -> None:
    folder = bench.dir / "public/two-stage"
    ours = bench.solve([("public/two-stage", "")], 30)
    theirs = subprocess.check_output([ROOT / "scripts/cbc.sh", folder, "30"], text=True).splitlines()[2:]
    header("Instance", "oraclefarm s", "cbc s")
    for run, cells in zip(ours, csv.reader(theirs, delimiter="|")):
        row(cells[1].strip(), f"{run.seconds:.2f}" if run.closed else "open", "open" if "open" in cells[2] else cells[3].strip())
    print()
    header("Instance", "Seconds")
    for run in bench.solve([("hard/two-stage", "")], 10) + bench.solve([("hard/integer-recourse", "")], 30):
        row(run.name, f"{run.seconds:.1f}" if run.closed else f"open from {run.bound} to {run.objective}, best known {run.known:g}")
    print()
    header("Scenarios, of 4 kinds", "Calls in plain", "Calls in pool", "Saved")
    for scenarios in ["12", "20", "40"]:
        with tempfile.NamedTemporaryFile("w", suffix=".mps") as model:
            model.write(bench.output("generate", "facility", "--facilities", "12", "--groups", "3", "--scenarios", scenarios, "--scenario-groups", "4"))
            model.flush()
            calls = [json.loads(bench.output("solve", model.name, "--json", "--mode", mode))["stats"]["oracle_calls"] for mode in ["plain", "pool"]]
        row(scenarios, *calls, f"{100 * (1 - calls[1] / calls[0]):.0f}%")


def nodes(_: Bench) -> None:
    subprocess.run(["go", "test", "-run", "^$", "-bench", "Nodes", "-benchtime", "5s", "./master/internal/tree"], cwd=ROOT, check=True)


def farm(bench: Bench) -> None:
    print("```\n" + bench.output("loadtest") + bench.output("loadtest", "--slots", "2", "--questions", "1000000", "--duration", "60s") + "```")


def soundness(bench: Bench) -> None:
    sample = [(name, "") for name in bench.chosen(["symmetric/rect", "symmetric/circle", "symmetric/schedule", "public/vallada", "public/rabadi", "public/assignment"])]
    header("Mode", "Handling", "Closed", "Wrong")
    for mode in PAPER_MODES:
        for handling in ["on", "off"]:
            runs = bench.solve(sample, 0.3, "--mode", mode, "--symmetry", handling)
            row(mode, handling, closed(runs), sum(bool(run.wrong) for run in runs))


FIGURES: list[Callable[[Bench], None]] = [sets, rivals, table1, savings, ablation, slots, scaling, share, overheads, linear, stochastic, nodes, farm, soundness]


def main() -> None:
    names = [figure.__name__ for figure in FIGURES]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("dir", metavar="DIR")
    parser.add_argument("--figures", default="", help="some of " + ",".join(names))
    parser.add_argument("--sets", default="", help="a pattern for the names of the sets")
    parser.add_argument("--limit", type=lambda text: float(text or 0), help="seconds an instance, in place of each figure's own")
    parser.add_argument("--flags", default="", help="further flags of solve")
    options = parser.parse_args()
    wanted = options.figures.split(",") if options.figures else names
    if unknown := set(wanted) - set(names):
        parser.error(f"there is no figure {min(unknown)}; use some of {','.join(names)}")
    bench = Bench(options)
    print(bench.output("--version").splitlines()[0], f"on {os.cpu_count()} cores")
    for name in wanted:
        print(f"\n## {name}\n", flush=True)
        FIGURES[names.index(name)](bench)
    sys.exit(bench.wrong > 0)


if __name__ == "__main__":
    main()
