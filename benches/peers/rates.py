"""The area model of death rates, against the same model in NumPy with all areas in each operation."""

import os
from collections.abc import Iterator
from unittest import mock

import numpy as np
import synthetic
from measure import Bench, Floats, Row, agreement, timed

AGES, KNOTS = 101, 11
HATS = np.maximum(0, 1 - np.abs(np.arange(AGES)[:, None] / 10 - np.arange(KNOTS)))
FALLING = np.linspace(1, 0, KNOTS)
# What each of the four variances multiplies: a shared level and walk, and each sex's own.
PARTS = np.array(
    [
        np.kron(sexes, ages)
        for sexes in (np.ones((2, 2)), np.eye(2))
        for ages in (np.ones((KNOTS, KNOTS)), np.minimum.outer(FALLING, FALLING))
    ]
)


def fit(deaths: Floats, lived: Floats, standard: Floats) -> Floats:
    """Each area's rates, by dense algebra on its 22 offsets."""
    areas, size, base = len(deaths), 2 * KNOTS, lived * standard
    logs = np.log(lived.sum(axis=(1, 2)))
    terms = np.column_stack([np.ones(size), np.tile(FALLING, 2)])
    sizes = ((logs - logs.mean()) / logs.std())[:, None, None]
    design = np.concatenate([np.broadcast_to(terms, (areas, size, 2)), sizes * terms], axis=2)
    products, counted = (
        np.einsum("xj,xk->xjk", HATS, HATS).reshape(AGES, -1),
        (deaths @ HATS).reshape(-1, size),
    )

    def expect(theta: Floats) -> Floats:
        return np.asarray(base * np.exp(theta.reshape(-1, KNOTS) @ HATS.T).reshape(base.shape))

    theta, tau, change = np.zeros((areas, size)), np.full(4, 0.01), np.inf
    expected, information = base, np.zeros((areas, size, size))
    for turn in range(200):
        spread = np.tensordot(tau, PARTS, 1)
        precision = np.linalg.inv(spread)
        blocks = (expected.reshape(-1, AGES) @ products).reshape(areas, 2, KNOTS, KNOTS)
        information[:, :KNOTS, :KNOTS], information[:, KNOTS:, KNOTS:] = blocks[:, 0], blocks[:, 1]
        gradient = counted - (expected.reshape(-1, AGES) @ HATS).reshape(-1, size)
        sides = np.concatenate([information, gradient[..., None] + information @ theta[..., None]], axis=2)
        solved = np.linalg.solve(
            np.eye(size) + (information.reshape(-1, size) @ spread).reshape(-1, size, size), sides
        )
        weights, working = solved[..., :size], solved[..., size]
        weighted, flat = weights @ design, design.reshape(-1, 4)
        normal = flat.T @ weighted.reshape(-1, 4) + np.diag(1 / tau[[0, 1, 0, 1]])
        beta = np.linalg.solve(normal, flat.T @ working.ravel())
        mean, residual = design @ beta, working - weighted @ beta
        step = mean + residual @ spread - theta

        pull, longest = step @ precision, np.abs(step).max(axis=1)
        against, curvature = (pull * (theta - mean)).sum(axis=1), (pull * step).sum(axis=1)
        slope, share = (gradient * step).sum(axis=1) - against, 1 / np.maximum(1, longest)
        before, linear = expected.sum(axis=(1, 2)), (counted * step).sum(axis=1) - against
        for _ in range(11):
            moved = theta + share[:, None] * step
            expected = expect(moved)
            gain = share * (linear - share * curvature / 2) + before - expected.sum(axis=(1, 2))
            if not (short := gain < share * slope / 4 - 1e-7).any():
                break
            share = np.where(short, share / 2, share)
        theta = moved
        if longest.max() < 1e-4 and change < 1e-3:
            break
        if turn > 0:
            squares, traces = (
                np.tensordot(PARTS, sums, 2) for sums in (residual.T @ residual, weights.sum(0))
            )
            updated = np.clip((tau * squares + 1) / traces, 1e-8, 100)
            change, tau = np.abs(np.log(updated / tau)).max(), updated
    return np.asarray(expected / lived)


def compare(bench: Bench, areas: int) -> Row:
    people, law = synthetic.towns(areas, AGES)
    deaths = np.random.default_rng(9).poisson(5 * people * law).astype(float)
    lived = np.maximum(5 * people, deaths / 2)
    with mock.patch.dict(os.environ, RAYON_NUM_THREADS="1"):
        seconds, answer = bench.one_call("rates", areas, np.concatenate([deaths.ravel(), lived.ravel()]))
    standard, ours = answer[: 2 * AGES].reshape(2, AGES), answer[2 * AGES :]
    peer_seconds, theirs = timed(lambda: fit(deaths, lived, standard))
    check = agreement(np.log(ours), np.log(theirs.ravel()), 1e-4, "log rates")
    return Row(f"Death rates of {areas:,} areas, one thread", "NumPy", peer_seconds, seconds, 20, check)


def run(bench: Bench) -> Iterator[Row]:
    for areas in (bench.size(800, 20), bench.size(8000, 40)):
        yield compare(bench, areas)
