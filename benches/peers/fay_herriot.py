"""Fay-Herriot by REML with its MSE, against metafor, samplics and vectorised NumPy."""

import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from measure import Bench, Floats, Row, Timed, agreement, timed

# samplics announces on import that it is archived.
with warnings.catch_warnings(action="ignore"):
    from samplics.sae import EblupAreaModel


def survey(areas: int) -> Floats:
    """Rows: the direct estimates, their variances, and five covariates."""
    rng = np.random.default_rng(3)
    covariates, variances = rng.normal(size=(5, areas)), rng.uniform(0.3, 3, areas)
    truth = 10 + np.linspace(-1, 1, 5) @ covariates + rng.normal(size=areas)
    return np.vstack([truth + np.sqrt(variances) * rng.normal(size=areas), variances, covariates])


def with_numpy(data: Floats) -> tuple[Floats, Floats]:
    """Fisher scoring in time linear in the areas."""
    y, psi = data[0], data[1]
    x = np.vstack([np.ones_like(y), data[2:]])
    variance = float(np.median(psi))
    for _ in range(100):
        w = 1 / (variance + psi)
        xw = x * w
        q = np.linalg.inv(xw @ x.T)
        residuals = y - (q @ (xw @ y)) @ x
        scores, second = w * residuals, q @ (xw @ xw.T)
        information = w @ w - 2 * np.trace(q @ ((xw * w) @ xw.T)) + np.trace(second @ second)
        step = max((scores @ scores - w.sum() + np.trace(second)) / information, -variance)
        if abs(step) <= 1e-10 * variance:
            break
        variance += step
    b = psi * w
    mse = variance * b + b * b * (np.einsum("ij,ij->j", q @ x, x) + 4 * w / (w @ w))
    return y - b * residuals, mse


def with_samplics(data: Floats) -> Floats:
    with warnings.catch_warnings(action="ignore"):
        model, areas = EblupAreaModel(), np.arange(data.shape[1])
        model.fit(data[0], data[2:].T, areas, np.sqrt(data[1]), re_std_start=float(np.median(data[1])) ** 0.5)
        model.predict(data[2:].T, areas)
    return np.array([*model.area_est.values(), *model.area_mse.values()])


def run(bench: Bench) -> Iterator[Row]:
    areas = bench.size(3000, 60)
    data = survey(areas)
    seconds, ours = bench.one_call("fay-herriot", areas, data)
    peers = {
        "metafor": bench.r_script("fay_herriot.R", [str(areas)], data),
        "samplics": timed(lambda: with_samplics(data)),
    }
    for peer, (peer_seconds, theirs) in peers.items():
        # metafor's error leaves out g3, so only the estimates can be compared.
        check = agreement(ours[:areas], theirs[:areas], 1e-3, "estimates")
        yield Row(f"Fay-Herriot, {areas:,} areas", peer, peer_seconds, seconds, 5000, check)

    areas = bench.size(1_000_000, 500)
    data = survey(areas)
    runs: list[Callable[[], Timed[Any]]] = [
        lambda: bench.one_call("fay-herriot", areas, data),
        lambda: timed(lambda: with_numpy(data), 3),
    ]
    (seconds, ours), (peer_seconds, theirs) = bench.in_turns(runs, repeats=5)
    check = agreement(ours, np.concatenate(theirs), 1e-8, "estimates and MSEs")
    yield Row(f"Fay-Herriot, {areas:,} areas", "NumPy", peer_seconds, seconds, 5, check)
