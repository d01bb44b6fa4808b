"""Seeded synthetic inputs."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
from measure import Floats
from numpy.typing import ArrayLike

SEXES = ["female", "male"]


def profiles(count: int, ages: int, rng: np.random.Generator) -> Floats:
    """Rogers-Castro curves that sum to 1; a third have a retirement peak."""

    def draw(low: float, high: float) -> Floats:
        return rng.uniform(low, high, (count, 1))

    x = np.arange(ages)
    labour, retired = x - draw(17, 28), x - draw(60, 66)
    curves = (
        draw(0.01, 0.03) * np.exp(-draw(0.05, 0.15) * x)
        + draw(0.04, 0.08) * np.exp(-draw(0.08, 0.18) * labour - np.exp(-draw(0.2, 0.9) * labour))
        + np.maximum(draw(-0.02, 0.01), 0) * np.exp(-0.25 * retired - np.exp(-0.4 * retired))
        + draw(0.002, 0.005)
    )
    return np.asarray(curves / curves.sum(axis=1, keepdims=True))


def codes(count: int) -> list[str]:
    return [f"{area:05d}" for area in range(count)]


def write_long(path: Path, axes: dict[str, Sequence[object]], columns: Mapping[str, ArrayLike]) -> Path:
    """A tidy CSV with a row for each combination of the axes, the last running fastest."""
    *outer, inner = [[str(label) for label in labels] for labels in axes.values()]
    shape = tuple(len(labels) for labels in axes.values())
    blocks = [np.broadcast_to(values, shape).reshape(-1, len(inner)) for values in columns.values()]
    with path.open("w") as file:
        file.write(",".join([*axes, *columns]) + "\n")
        for index, key in enumerate(itertools.product(*outer)):
            start = "".join(label + "," for label in key)
            cells: list[Iterable[str]] = [map(str, block[index].tolist()) for block in blocks]
            file.write(start + ("\n" + start).join(map(",".join, zip(inner, *cells, strict=True))) + "\n")
    return path


def migration_panel(folder: Path, areas: int, years: int = 5) -> dict[str, Path]:
    """Years to 2019 of 2 x 100 cells, in areas sized like Spain's municipalities, with no neighbours."""
    rng = np.random.default_rng(1)
    sizes = np.clip(rng.lognormal(6.5, 1.8, areas), 20, 3e6)
    pyramid = np.exp(-((np.arange(100) / 85) ** 6))
    people = rng.poisson(sizes[:, None, None, None] * pyramid / pyramid.sum() / 2, (areas, years, 2, 100))
    axes: dict[str, Sequence[object]] = {
        "area": codes(areas),
        "year": range(2020 - years, 2020),
        "sex": SEXES,
        "age": range(100),
    }
    files = {
        "--population": write_long(folder / "population.csv", axes, {"population": people.astype(np.int64)})
    }
    for direction in ["in", "out"]:
        rates = profiles(6, 100, rng)[rng.integers(6, size=areas)] * rng.lognormal(1.3, 0.3, (areas, 1))
        migrants = rng.poisson(people * rates[:, None, None, :])
        files[f"--{direction}-migrants"] = write_long(
            folder / f"{direction}.csv", axes, {"migrants": migrants}
        )
    return files


def towns(areas: int, ages: int) -> tuple[Floats, Floats]:
    """By area, sex and age: the people of towns sized like Spain's municipalities, and their death rates."""
    rng, age = np.random.default_rng(8), np.arange(ages)
    sizes = np.clip(rng.lognormal(6.5, 1.8, (areas, 1, 1)), 20, 3e6)
    pyramid = np.exp(-((age / 85) ** 6)) * np.ones((2, 1))
    tilt = rng.normal(0, 0.2, (areas, 1, 1)) + rng.normal(0, 0.05, (areas, 2, 1))
    offsets = (
        rng.normal(0, 0.04, (areas, 1, 1)) + rng.normal(0, 0.02, (areas, 2, 1)) + tilt * (1 - age / ages)
    )
    law = (2e-4 + 3e-3 * (age == 0) + 1.2e-5 * np.exp(0.103 * age)) * np.array([[1.0], [1.5]])
    return sizes * pyramid / pyramid.sum(), law * np.exp(offsets)


def histories(areas: int, years: int, ages: int) -> Floats:
    """By area, year, sex and age: those towns' people, who die, leave and arrive by chance."""
    rng, (mean, law) = np.random.default_rng(10), towns(areas, ages)
    moving, pull = 4 * profiles(1, ages, rng)[0], rng.lognormal(0, 0.15, (areas, 1, 1))
    people = [rng.poisson(mean)]
    for _ in range(years - 1):
        left = rng.binomial(people[-1], np.exp(-law - moving))
        older = np.concatenate([rng.poisson(mean[..., :1]), left[..., :-1]], axis=2)
        older[..., -1] += left[..., -1]
        people.append(older + rng.poisson(mean * moving * pull))
    return np.stack(people, axis=1).astype(float)


def schedules(path: Path, count: int) -> Path:
    rng = np.random.default_rng(2)
    people = np.round(rng.lognormal(8, 1, (count, 1)))
    migrants = rng.poisson(3 * people * profiles(count, 90, rng))
    return write_long(
        path, {"schedule": codes(count), "age": range(90)}, {"migrants": migrants, "population": people}
    )
