"""How time and memory grow with the input, and how time falls with a second thread."""

from collections.abc import Callable, Iterator
from functools import partial

import workloads
from measure import Bench, Usage
from workloads import Words

# The command, its inputs, its usual and its tiny size, and what the size counts.
COMMANDS: list[tuple[str, Callable[[Bench, int], Words], int, int, str]] = [
    ("table", workloads.table, 800, 2, "areas × 5 years"),
    ("rogers", workloads.rogers, 200, 1, "schedules"),
    ("cluster", workloads.cluster, 800, 8, "profiles"),
    ("migration", workloads.migration, 800, 3, "areas × 5 years"),
    ("sae --direct", workloads.sae_direct, 10_000, 30, "areas"),
    ("sae --units", workloads.sae_units, 100_000, 1000, "records"),
    ("lexis net-migration", workloads.lexis, 1000, 2, "areas"),
    ("lexis shares", workloads.lexis_shares, 50, 2, "years of deaths"),
    ("rates", workloads.rates, 800, 20, "areas × 3 years"),
    ("graduate", workloads.graduate, 200, 2, "areas"),
    ("aggregate --round", workloads.aggregate, 800, 2, "areas"),
    ("life-table", workloads.life_table, 500, 2, "tables"),
    ("mortality", workloads.mortality, 40, 10, "years of history"),
    ("fertility", workloads.fertility, 50, 50, "years of history"),
    ("project", workloads.project, 62, 2, "areas × 34 years"),
    ("forecast", workloads.forecast, 200, 2, "areas, from 10 years over 25"),
    ("roll-forward", workloads.roll_forward, 800, 2, "areas × 5 years"),
]


def sizes(bench: Bench) -> Iterator[tuple[str, str, Usage, Usage]]:
    for command, inputs, usual, tiny, unit in COMMANDS:
        size = bench.size(usual, tiny)
        small, large = (bench.demog(*inputs(bench, size * factor)) for factor in (1, 10))
        yield f"`{command}`", f"{size:,} {unit}", small, large


def largest(bench: Bench) -> Iterator[tuple[str, Usage]]:
    areas = bench.size(35_000, 10)
    yield f"`migration`, {areas:,} areas", bench.demog(*workloads.migration(bench, areas), repeats=1)
    yield f"`rates`, {areas:,} areas × 3 years", bench.demog(*workloads.rates(bench, areas), repeats=1)
    areas = bench.size(8131, 3)
    usage = bench.demog(*workloads.project(bench, areas, 50), repeats=1)
    yield f"`project`, {areas:,} areas over 50 years with destination shares", usage
    yield (
        f"`forecast`, {areas:,} areas from 10 years over 25",
        bench.demog(*workloads.forecast(bench, areas), repeats=1),
    )
    draws = bench.size(1000, 4)
    usage = bench.demog(*workloads.simulation(bench, draws), repeats=1)
    yield f"`project`, the demo's round with {draws:,} simulations of 62 areas over 34 years", usage


def threads(bench: Bench) -> Iterator[tuple[str, Usage, Usage]]:
    schedules, replicates, draws = bench.size(400, 2), bench.size(5000, 10), bench.size(300, 4)
    jobs: dict[str, Callable[[], Words]] = {
        f"{schedules} fits": lambda: workloads.rogers(bench, schedules),
        f"{replicates:,} bootstrap replicates of 3,000 areas": lambda: [
            *workloads.sae_direct(bench, 3000),
            "--bootstrap",
            replicates,
        ],
        f"the demo's round with {draws} simulations": lambda: workloads.simulation(bench, draws),
    }
    for job, inputs in jobs.items():
        words = inputs()
        runs = [partial(bench.command, [*words, "--threads", count]) for count in (1, 2)]
        (_, one), (_, two) = bench.in_turns(runs)
        yield job, one, two
