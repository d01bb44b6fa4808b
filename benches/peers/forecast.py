"""A forecast with its intervals, against the same method in NumPy with all areas in each operation."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from unittest import mock

import numpy as np
import synthetic
from measure import Bench, Floats, Row, agreement, timed

AGE = np.arange(100)
MOTHERS = np.exp(-0.5 * ((AGE - 30) / 7) ** 2) * ((AGE >= 15) & (AGE < 55))
SHAPE = 0.02 * np.exp(-0.1 * AGE) + 0.06 * np.exp(-0.1 * (AGE - 20) - np.exp(-0.4 * (AGE - 20))) + 0.003
TURNOVER = -np.expm1(-2 * SHAPE[1:])
# By shock: the ages in which it shows.
TELLING = [slice(25, 65), slice(0, 5), slice(80, None)]


def origins(people: Floats) -> Floats:
    before = people[..., :-1].copy()
    before[..., -1] += people[..., -1]
    return before


def shares(people: Floats) -> Floats:
    totals = np.maximum(people.sum(axis=(-2, -1), keepdims=True), 1)
    return np.asarray(totals / totals.sum(axis=-3, keepdims=True))


def weights(count: int, half_life: float) -> Floats:
    raw = 2.0 ** (np.arange(count) / half_life)
    return np.asarray(raw / raw.sum())


def sums(people: Floats) -> Floats:
    """Each area's total, and its five-year groups to 85+ by sex."""
    groups = np.add.reduceat(people, np.arange(0, 90, 5), axis=2).reshape(len(people), -1)
    return np.column_stack([groups.sum(axis=1), groups])


class Model:
    def __init__(self, years: Floats) -> None:
        """From the people by year, area, sex and age."""
        before, after, weight = origins(years[:-1]), years[1:, ..., 1:], weights(len(years) - 1, 5)
        pooled = before.sum(axis=1)
        ratios = np.where(pooled > 0, after.sum(axis=1) / np.maximum(pooled, 1e-300), 1)
        self.recent, self.usual = np.tensordot(weight, ratios, 1), ratios.mean(axis=0)
        self.lag, dying = weight @ np.arange(len(weight))[::-1], np.clip(1 - self.recent, 0, 0.95)
        expected = np.tensordot(weight, before * ratios[:, None], 1)
        pull = (expected * TURNOVER).sum(axis=(1, 2), keepdims=True)
        surplus, expected = np.tensordot(weight, after, 1) - expected, np.maximum(expected, 1)
        pull = expected * pull / (expected * TURNOVER).sum(axis=(1, 2), keepdims=True)
        precision = expected / (weight @ weight) / (2 * TURNOVER + dying / (1 - dying))
        raw, size = surplus / expected, np.tensordot(weight, shares(years[:-1]), 1)
        held, spread = np.minimum(raw, 1), np.full(dying.shape, 1e-4)
        for _ in range(2):
            own = precision / (1 + precision * spread)
            centred = np.log(size) - (own * np.log(size)).sum(0) / own.sum(0)
            slope = (own * centred * held).sum(0) / (own * centred**2).sum(0)
            line = (own * held).sum(0) / own.sum(0) + slope * centred
            spread = np.maximum(0, (own**2 * ((held - line) ** 2 - 1 / precision)).sum(0) / (own**2).sum(0))
        most = 3 / np.sqrt(precision)
        rate = raw - np.clip((raw - line) / (1 + precision * spread), -most, most)
        leaving = np.minimum(1, np.sqrt(TURNOVER**2 + rate**2 / 4) - rate / 2)
        self.staying, self.gaining = 1 - leaving, pull * np.maximum(rate, 0)
        self.turning = pull * np.maximum(0, leaving + np.minimum(rate, 0)) / size
        self.mobility = TURNOVER * years[-1].sum() / (origins(years[-1]) * TURNOVER).sum()

        women, children, weight = years[:, :, 0] @ MOTHERS, years[..., 0].sum(axis=2), weights(len(years), 5)
        fertility = children.sum(axis=1) / women.sum(axis=1)
        self.fertility = fertility[-1], weights(len(years), 20) @ fertility
        due, seen = weight @ (women * fertility[:, None]), weight @ children
        known, effective = due > 0, 1 / (weight @ weight)
        mean = (seen[known] / due[known]).mean()
        variance = max(0, ((seen[known] / due[known] - mean) ** 2 - 1 / (due[known] * effective)).mean())
        self.own = mean + (seen - mean * due) * effective * variance / (1 + due * effective * variance)
        girls, boys = years[..., 0].sum(axis=(0, 1))
        ratio = np.clip(boys / girls, 0.97, 1.25)
        self.sexes = np.array([1, ratio]) / (1 + ratio)

    def ratios(self, horizon: int, shock: int | None = None) -> Floats:
        lasting = np.minimum(self.usual, 1 + 0.85 * (self.usual - 1))
        young = lasting + (self.recent - lasting) * 0.9 ** max(0, horizon - 5)
        power = np.exp((shock == 2) * 0.02 * horizon**0.5 - 0.015 * (horizon + self.lag))
        ratios = np.where(AGE[1:] < 60, young, np.where(self.recent < 1, self.recent**power, self.recent))
        return np.asarray(ratios * (1 + (shock == 0) * 0.0025 * self.mobility))

    def advance(self, people: Floats, horizon: int, shock: int | None) -> Floats:
        alive, later = origins(people) * self.ratios(horizon, shock), np.empty_like(people)
        stayers, pull = alive * self.staying, self.turning * shares(people) + self.gaining
        later[..., 1:] = stayers + pull * ((alive.sum(0) - stayers.sum(0)) / pull.sum(0))
        recent, usual = self.fertility
        ratio = (usual + (recent - usual) * 0.9 ** max(0, horizon - 5)) * np.exp(
            (shock == 1) * 0.04 * horizon**0.5
        )
        women = later[:, 0, 1:] @ MOTHERS[1:]
        claims = women * (1 + (self.own - 1) * 0.9**horizon)
        later[..., 0] = np.outer(claims * ratio * women.sum() / claims.sum(), self.sexes)
        return later


@dataclass(frozen=True)
class Step:
    sums: Floats
    chance: Floats
    # By shock: the squared response of each sum, and the nation's people at the telling ages: plain, shaken, certain.
    squares: Floats
    telling: Floats


def steps(years: Floats, count: int) -> Iterator[Step]:
    model, runs, certain = Model(years), [years[-1]] * 4, years[-1]
    for horizon in range(1, count + 1):
        runs = [model.advance(run, horizon, shock) for run, shock in zip(runs, [None, 0, 1, 2], strict=True)]
        kept = origins(certain) * (np.minimum(1, model.ratios(horizon)) * model.staying) ** 2
        certain = np.concatenate([np.zeros((len(kept), 2, 1)), kept], axis=2)
        plain = sums(runs[0])
        squares = np.array([np.log((sums(run) + 0.5) / (plain + 0.5)) ** 2 for run in runs[1:]])
        telling = np.array(
            [
                [run[..., ages].sum() for run in (runs[0], runs[1 + at], certain)]
                for at, ages in enumerate(TELLING)
            ]
        )
        yield Step(plain, (plain - sums(certain) + 0.25) / (plain + 0.5) ** 2, squares, telling + 0.5)


def forecast(years: Floats, count: int) -> Floats:
    """The last step's totals and their limits. Those of every step and group are made, as ours are."""
    parts, surprises, horizons, starts = [], [], [], len(years) - 2
    for start in range(1, len(years) - 1):
        for horizon, step in enumerate(steps(years[: start + 1], len(years) - 1 - start), 1):
            people = years[start + horizon]
            observed = sums(people)
            nation = (observed.sum(0) + 0.5) / (step.sums.sum(0) + 0.5)
            parts.append(
                [
                    np.abs(np.log((observed + 0.5) / (step.sums * nation + 0.5))),
                    step.chance,
                    step.squares.sum(0),
                ]
            )
            seen = np.array([people[..., ages].sum() + 0.5 for ages in TELLING])
            plain, shaken, certain = step.telling.T
            variance = np.log(shaken / plain) ** 2 + (plain - certain + 0.25) / plain**2
            surprises.append(np.log(seen / plain) / np.sqrt(variance))
            horizons.append(horizon)
    error, chance, shaped = (np.concatenate(own) for own in zip(*parts, strict=True))
    factors = np.ones((2, error.shape[1]))
    for _ in range(20):
        precision = 1 / (factors[0] * chance + factors[1] * shaped)
        size = 1.2533 * error * np.sqrt(precision)
        factors *= [
            ((size * own).sum(0) / own.sum(0)) ** 2 for own in (chance * precision, shaped * precision)
        ]
    typical, trust = (
        np.full(factors.shape, 2.0),
        np.full(factors.shape, 1 / (1 + 5 / (starts * years.shape[1]))),
    )
    typical[0, 0], trust[1, 0] = 4, min(trust[1, 0], starts / (starts + 2))
    factors = typical + (factors - typical) * trust
    national = np.maximum(1, np.mean(np.square(surprises), axis=0)) + np.array([3 / (1 + starts), 0, 0])

    bounds = []
    for horizon, step in enumerate(steps(years, count), 1):
        own = (factors[0] * step.chance + factors[1] * step.squares.sum(0)) * max(
            1, horizon / np.mean(horizons)
        ) ** 0.25
        reach = np.exp(2.1 * np.sqrt(own + np.tensordot(national, step.squares, 1)))
        bounds.append(
            [step.sums, np.maximum(0, (step.sums + 0.5) / reach - 0.5), (step.sums + 0.5) * reach - 0.5]
        )
    return np.concatenate([part[:, 0] for part in bounds[-1]])


def compare(bench: Bench, areas: int) -> Row:
    people = synthetic.histories(areas, 10, len(AGE))
    with mock.patch.dict(os.environ, RAYON_NUM_THREADS="1"):
        seconds, ours = bench.one_call("forecast", areas, people.ravel())
    years = np.ascontiguousarray(people.swapaxes(0, 1))
    peer_seconds, theirs = timed(lambda: forecast(years, 25))
    check = agreement(np.log1p(ours), np.log1p(theirs), 1e-4, "log totals and limits")
    return Row(
        f"Forecast of {areas:,} areas over 25 years, one thread", "NumPy", peer_seconds, seconds, None, check
    )


def run(bench: Bench) -> Iterator[Row]:
    for areas in (bench.size(813, 20), bench.size(8131, 40)):
        yield compare(bench, areas)
