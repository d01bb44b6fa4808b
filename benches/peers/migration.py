"""The whole migration command against pandas merely reading its input, and its methods side by side."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import workloads
from measure import Bench, Row, Timed, Usage, require, timed


def against_pandas(bench: Bench, areas: int) -> Row:
    words = workloads.migration(bench, areas)
    files = [word for word in words if isinstance(word, Path)]
    runs: list[Callable[[], Timed[Any]]] = [
        lambda: bench.command(words),
        lambda: timed(lambda: [pd.read_csv(path) for path in files]),
    ]
    (_, usage), (seconds, tables) = bench.in_turns(runs)
    hidden = sum(table.migrants[table.year == 2019].sum() for table in tables[1:])
    gap = abs(pd.read_csv(bench.out / "totals.csv").migrants.sum() / hidden - 1)
    require(gap < 0.05, f"the estimated total is {gap:.1%} off the hidden year's")
    check = f"total within {gap:.1%} of the hidden year's; {usage.megabytes:,.0f} MB"
    return Row(
        f"`demog migration`, {areas:,} areas", "pandas.read_csv alone", seconds, usage.seconds, 1 / 3, check
    )


def methods(bench: Bench) -> Iterator[tuple[str, list[Usage]]]:
    """Shrinkage, the state-space method, and that with a partial register, as areas and years grow."""
    flags = [["--method", "shrinkage"], ["--method", "state-space"], ["--partial"]]
    for areas, years in [(10, 5)] if bench.tiny else [(800, 5), (800, 50), (8131, 5)]:
        words = workloads.migration(bench, areas, years)
        runs = bench.in_turns([partial(bench.command, [*words, *own]) for own in flags])
        yield f"{areas:,} areas × {years} years", [usage for _, usage in runs]


def run(bench: Bench) -> Iterator[Row]:
    for areas in [40] if bench.tiny else [2000, 8131]:
        yield against_pandas(bench, areas)
