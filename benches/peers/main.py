"""Runs the benchmarks and prints their tables as Markdown. benches/run calls it."""

import argparse
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import fay_herriot
import forecast
import migration
import projection
import rates
import rogers
import scaling
import small_areas
import ward
from measure import Bench, Row, Usage

PEER_JOBS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    "rogers": rogers.run,
    "fay-herriot": fay_herriot.run,
    "unit-level": small_areas.unit_level,
    "rao-yu": small_areas.rao_yu,
    "ward": ward.run,
    "projection": projection.run,
    "migration": migration.run,
    "rates": rates.run,
    "forecast": forecast.run,
}
JOBS = [*PEER_JOBS, "sizes", "migration-methods", "spatial", "largest", "threads", "solvers"]


def rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def duration(seconds: float) -> str:
    return f"{rounded(seconds)} s" if seconds >= 1 else f"{rounded(1e3 * seconds)} ms"


def print_row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def print_header(*names: str) -> None:
    print("\n| " + " | ".join(names) + " |\n" + "|---" * len(names) + "|")


def print_comparison(row: Row) -> None:
    ratio = row.peer_seconds / row.our_seconds
    target = (
        "" if row.target is None else rounded(row.target) + ("" if ratio >= row.target else ", **missed**")
    )
    print_row(
        row.job,
        row.peer,
        duration(row.peer_seconds),
        duration(row.our_seconds),
        rounded(ratio),
        target,
        row.check,
    )


def cost(usage: Usage) -> str:
    return f"{duration(usage.seconds)}, {rounded(usage.megabytes)} MB"


def print_tables(bench: Bench, jobs: list[str]) -> None:
    if peer_jobs := [job for job in jobs if job in PEER_JOBS]:
        print_header("job", "peer", "theirs", "ours", "times faster", "target", "check")
        for row in (row for job in peer_jobs for row in PEER_JOBS[job](bench)):
            print_comparison(row)
    if "sizes" in jobs:
        print_header("command", "usual size", "cost", "at ten times the size", "time grows by")
        for command, size, usual, tenfold in scaling.sizes(bench):
            print_row(command, size, cost(usual), cost(tenfold), f"{tenfold.seconds / usual.seconds:.1f}")
    if "migration-methods" in jobs:
        print_header("size", "`shrinkage`", "`state-space`", "with `--partial`", "ratio of the first two")
        for size, usages in migration.methods(bench):
            print_row(size, *map(cost, usages), f"{usages[1].seconds / usages[0].seconds:.2f}")
    if "spatial" in jobs:
        print_header("areas", "CPU", "memory", "check")
        for size, usage, check in small_areas.spatial(bench):
            print_row(size, duration(usage.cpu_seconds), f"{rounded(usage.megabytes)} MB", check)
    if "largest" in jobs:
        print_header("job", "cost")
        for job, usage in scaling.largest(bench):
            print_row(job, cost(usage))
    if "threads" in jobs:
        print_header("job", "one thread", "two threads", "gain")
        for job, one, two in scaling.threads(bench):
            print_row(job, duration(one.seconds), duration(two.seconds), f"{one.seconds / two.seconds:.2f}")
    if "solvers" in jobs:
        print_header("solver", *(f"`{form}`" for form in rogers.FORMS))
        for cells in rogers.solvers(bench):
            print_row(*cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binaries", type=Path, required=True)
    parser.add_argument(
        "--tiny", action="store_true", help="check that each job runs; the times mean nothing"
    )
    parser.add_argument("jobs", nargs="*", help=f"any of {', '.join(JOBS)}; all by default")
    arguments = parser.parse_args()
    jobs = arguments.jobs or JOBS
    if unknown := set(jobs) - set(JOBS):
        parser.error(f"unknown jobs: {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(arguments.binaries.resolve(), Path(folder), arguments.tiny)
        print_tables(bench, jobs)


if __name__ == "__main__":
    main()
