"""The unit-level model against lme4, Rao-Yu against metafor, and the cost of the spatial model."""

import json
from collections.abc import Iterator

import numpy as np
from measure import Bench, Floats, Row, Usage, agreement, require
from scipy import sparse
from scipy.sparse.linalg import spsolve
from scipy.spatial import Delaunay


def unit_level(bench: Bench) -> Iterator[Row]:
    records, areas = bench.size(1_000_000, 2000), bench.size(5000, 40)
    rng = np.random.default_rng(5)
    codes, covariates = rng.integers(areas, size=records), rng.normal(size=(5, records))
    effects = rng.normal(size=areas)[codes] + 3 * rng.normal(size=records)
    data = np.vstack([codes, 10 + np.linspace(-1, 1, 5) @ covariates + effects, covariates])
    seconds, ours = bench.one_call("unit-level", records, data)
    peer_seconds, theirs = bench.r_script("unit_level.R", [str(records)], data)
    check = agreement(ours, theirs, 1e-4, "estimates")
    yield Row(f"unit-level model, {records:,} records (CPU)", "lme4", peer_seconds, seconds, 20, check)


def panel(areas: int, years: int) -> Floats:
    """For each year: the direct estimates, their variances, and two covariates."""
    rng = np.random.default_rng(6)
    lasting, yearly = rng.normal(size=(2, areas))
    surveys = []
    for _ in range(years):
        yearly = 0.6 * yearly + 0.8 * rng.normal(size=areas)
        variances, (x1, x2) = rng.uniform(0.3, 2, areas), rng.normal(size=(2, areas))
        direct = 10 + x1 - 2 * x2 + lasting + yearly + np.sqrt(variances) * rng.normal(size=areas)
        surveys.append([direct, variances, x1, x2])
    return np.array(surveys)


def rao_yu(bench: Bench) -> Iterator[Row]:
    areas, years = bench.size(200, 25), bench.size(10, 6)
    data = panel(areas, years)
    seconds, ours = bench.one_call("rao-yu", areas, data)
    peer_seconds, theirs = bench.r_script("rao_yu.R", [str(areas)], data)
    check = agreement(ours, theirs, 1e-4, "estimates")
    yield Row(f"Rao-Yu, {areas} areas by {years} years (CPU)", "metafor", peer_seconds, seconds, 100, check)


def spatial_fit(bench: Bench, areas: int) -> tuple[Usage, str]:
    """On the neighbours of a Voronoi map, checked by SciPy's sparse solver at our parameters."""
    rng = np.random.default_rng(7)
    starts, others = Delaunay(rng.uniform(size=(areas, 2))).vertex_neighbor_vertices
    counts = np.diff(starts)
    weights = sparse.csr_array((np.repeat(1 / counts, counts), others, starts))
    identity = sparse.identity(areas, format="csc")
    x, variances = rng.normal(size=areas), rng.uniform(0.3, 3, areas)
    truth = 10 + x + spsolve(identity - 0.6 * weights, rng.normal(size=areas))
    direct = truth + np.sqrt(variances) * rng.normal(size=areas)
    table, links = bench.folder / "direct.csv", bench.folder / "links.csv"
    rows = np.column_stack([np.arange(areas), direct, variances, x])
    np.savetxt(table, rows, "%.17g", ",", header="area,y,v,x", comments="")
    pairs = np.column_stack([np.repeat(np.arange(areas), counts), others])
    np.savetxt(links, pairs, "%d", ",", header="from,to", comments="")
    columns = ["--value", "y", "--variance", "v", "--covariates", "x"]
    usage = bench.demog("sae", "--direct", table, *columns, "--neighbours", links, repeats=1)

    summary = json.loads((bench.out / "summary.json").read_text())
    require(summary["converged"], "the spatial model did not converge")
    ours = np.genfromtxt(bench.out / "estimates.csv", delimiter=",", names=True)
    spread = identity - summary["rho"] * weights
    precision = spread.T @ spread / summary["sigma2_u"] + sparse.diags(1 / variances)
    effects = spsolve(precision.tocsc(), (direct - ours["synthetic"]) / variances)
    check = agreement(ours["estimate"], ours["synthetic"] + effects, 1e-9, "estimates")
    coverage = np.mean((ours["lower"] <= truth) & (truth <= ours["upper"]))
    return usage, f"{check} of SciPy's; rho {summary['rho']:.3f} for 0.6; coverage {coverage:.1%}"


def spatial(bench: Bench) -> Iterator[tuple[str, Usage, str]]:
    for areas in [100, 2001] if bench.tiny else [2000, 2001, 8131, 35_000]:
        yield f"{areas:,}, {'dense' if areas <= 2000 else 'sparse'}", *spatial_fit(bench, areas)
