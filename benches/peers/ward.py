"""Ward's clustering against fastcluster, and the pooled linkage against our own Ward."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import fastcluster
import numpy as np
import pandas as pd
import synthetic
from measure import Bench, Floats, Row, Timed, agreement, timed


def counts(areas: int) -> tuple[Floats, Floats]:
    """Migrants and exposure at 100 ages."""
    rng = np.random.default_rng(4)
    exposure = np.repeat(np.round(rng.lognormal(7.5, 0.7, (areas, 1))), 100, axis=1)
    return rng.poisson(4 * exposure * synthetic.profiles(areas, 100, rng)).astype(float), exposure


def write_profiles(path: Path, migrants: Floats) -> Floats:
    # A trace of noise breaks the ties that whole counts make, which two programs may settle differently.
    jittered = migrants + np.random.default_rng(5).uniform(0, 0.01, migrants.shape)
    profiles = jittered / jittered.sum(axis=1, keepdims=True)
    pd.DataFrame(profiles).to_csv(path, index_label="area")
    return np.asarray(profiles)


def run(bench: Bench) -> Iterator[Row]:
    areas, path = bench.size(8131, 50), bench.folder / "profiles.csv"
    migrants, exposure = counts(areas)
    profiles = write_profiles(path, migrants)
    runs: list[Callable[[], Timed[Any]]] = [
        lambda: bench.command(["cluster", path, "--clusters", 6]),
        lambda: timed(lambda: fastcluster.linkage(profiles, "ward")),
        lambda: timed(lambda: fastcluster.linkage_vector(profiles, "ward")),
    ]
    (_, usage), *routes = bench.in_turns(runs)
    ours = pd.read_csv(bench.out / "merges.csv").to_numpy()
    seconds, theirs = min(routes, key=lambda route: route[0])
    agreement(np.sort(ours[:, :2]), np.sort(theirs[:, :2]), 0, "merges")
    check = "the same merges, " + agreement(ours[:, 2], theirs[:, 2], 1e-10, "heights")
    yield Row(f"Ward, {areas:,} profiles", "fastcluster", seconds, usage.seconds, 3, check)

    ward_seconds, _ = bench.one_call("ward", areas, profiles)
    pooled_seconds, _ = bench.one_call("pooled", areas, np.hstack([migrants, exposure]))
    yield Row(f"Pooled linkage, {areas:,} profiles", "our Ward", ward_seconds, pooled_seconds, 0.5, "")
