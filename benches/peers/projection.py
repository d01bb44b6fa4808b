"""One projected year with full origin-destination rates, against SciPy's expm and the series in NumPy."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import synthetic
from measure import Bench, Floats, Row, agreement, timed
from scipy.linalg import expm

COHORTS = 101
# From a cohort's people, its entries, its rates of moving and of leaving: its people at the end, and its person-years.
Advance = Callable[[Floats, Floats, Floats, Floats], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Year:
    """By sex, cohort and area. Cohort 0 is born in the year."""

    people: Floats
    deaths: Floats
    fertility: Floats
    immigrants: Floats
    moves: Floats


def make_year(areas: int) -> Year:
    rng, age = np.random.default_rng(6), np.arange(COHORTS)[:, None]
    destinations = rng.lognormal(0, 1, (areas, areas)) * (1 - np.eye(areas))
    moves = rng.uniform(0.5, 1.5, (2, COHORTS, areas, areas))
    moves *= destinations / destinations.sum(axis=1, keepdims=True)
    moves *= 4 * synthetic.profiles(1, COHORTS, rng).reshape(-1, 1, 1)
    return Year(
        people=rng.uniform(100, 1000, (2, COHORTS - 1, areas)),
        deaths=2e-5 * np.exp(0.1 * age) * rng.uniform(0.8, 1.2, (2, 1, areas)),
        fertility=0.11 * (age > 10) * np.exp(-(((age - 31) / 8) ** 2)) * rng.uniform(0.8, 1.2, areas),
        immigrants=rng.uniform(0, 5, (2, COHORTS, areas)),
        moves=moves,
    )


def by_series(people: Floats, entries: Floats, moves: Floats, leaving: Floats) -> tuple[Floats, Floats]:
    """One cohort at a time, so that its matrix stays in the cache."""
    term, end, years = people, people.copy(), people.copy()
    limit = 1e-15 * (people + entries).max()
    for k in range(1, 100):
        term = (term @ moves - term * leaving + (entries if k == 1 else 0)) / k
        end += term
        years += term / (k + 1)
        if np.abs(term).max() < limit:
            break
    return end, years


def by_expm(people: Floats, entries: Floats, moves: Floats, leaving: Floats) -> tuple[Floats, Floats]:
    """Two more rows carry the entries and the integral, so one exponential gives both results."""
    areas = len(people)
    matrix = np.zeros((areas + 2, areas + 2))
    matrix[:areas, :areas] = moves - np.diag(leaving)
    scale = people.sum() + entries.sum()
    matrix[areas, :areas], matrix[areas + 1, :areas], matrix[areas + 1, areas] = (
        entries / scale,
        people / scale,
        1,
    )
    result = expm(matrix)
    return people @ result[:areas, :areas] + scale * result[areas, :areas], scale * result[areas + 1, :areas]


def project(year: Year, leaving: Floats, advance: Advance) -> Floats:
    end, births = np.zeros_like(year.deaths), np.zeros(year.people.shape[2])
    for sex, cohort in np.ndindex(2, COHORTS - 1):
        cell = (sex, cohort + 1)
        end[cell], years = advance(
            year.people[sex, cohort], year.immigrants[cell], year.moves[cell], leaving[cell]
        )
        if sex == 0:
            births += years * year.fertility[cohort + 1]
    for sex, share in enumerate([1 / 2.05, 1.05 / 2.05]):
        entries = share * births + year.immigrants[sex, 0]
        end[sex, 0], _ = advance(np.zeros_like(births), entries, year.moves[sex, 0], leaving[sex, 0])
    end[:, -2] += end[:, -1]
    return end[:, :-1].ravel()


def run(bench: Bench) -> Iterator[Row]:
    areas = bench.size(400, 5)
    year = make_year(areas)
    numbers = np.concatenate([part.ravel() for part in vars(year).values()])
    # Neither side is timed on summing the rates of moving out.
    leaving = year.deaths + year.moves.sum(axis=3)
    (seconds, ours), with_expm, with_series = bench.in_turns(
        [
            lambda: bench.one_call("projection", areas, numbers),
            lambda: timed(lambda: project(year, leaving, by_expm)),
            lambda: timed(lambda: project(year, leaving, by_series), 5),
        ],
        repeats=5,
    )
    peers = {"SciPy expm": (150, with_expm), "NumPy series": (2, with_series)}
    for peer, (target, (peer_seconds, theirs)) in peers.items():
        check = agreement(ours, theirs, 1e-10, "populations")
        yield Row(f"One projected year, {areas} areas", peer, peer_seconds, seconds, target, check)
