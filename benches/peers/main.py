"""Runs the benchmarks and prints their tables as Markdown. benches/run calls it."""

import argparse
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import fay_herriot
import migration
import rogers
import ward
from measure import Bench, Row

PEER_JOBS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    "rogers": rogers.run,
    "fay-herriot": fay_herriot.run,
    "ward": ward.run,
    "migration": migration.run,
}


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binaries", type=Path, required=True)
    parser.add_argument(
        "--tiny", action="store_true", help="check that each job runs; the times mean nothing"
    )
    parser.add_argument("jobs", nargs="*", help=f"any of {', '.join(PEER_JOBS)}; all by default")
    arguments = parser.parse_args()
    jobs = arguments.jobs or list(PEER_JOBS)
    if unknown := set(jobs) - set(PEER_JOBS):
        parser.error(f"unknown jobs: {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(arguments.binaries.resolve(), Path(folder), arguments.tiny)
        print_header("job", "peer", "theirs", "ours", "times faster", "target", "check")
        for job in jobs:
            for row in PEER_JOBS[job](bench):
                print_comparison(row)


if __name__ == "__main__":
    main()
