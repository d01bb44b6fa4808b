"""Rogers-Castro fits against SciPy's least_squares and R's minpack.lm, in CPU time for each fit."""

import os
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import synthetic
from measure import Bench, Floats, Row, require
from scipy.optimize import least_squares

STARTS = 20
# Lower bound, upper bound and textbook start of a1, alpha1, a2, alpha2, mu2, lambda2 and c.
STANDARD = [
    (0, 1, 0.02),
    (0.005, 1, 0.1),
    (0, 1, 0.06),
    (0.005, 1, 0.1),
    (10, 45, 20),
    (0.05, 3, 0.4),
    (0, 0.05, 0.003),
]
FORMS = {
    "standard": np.array(STANDARD),
    "slope": np.array([*STANDARD, (0, 0.05, 1e-5), (0.001, 0.25, 0.05)]),
    "peak": np.array([*STANDARD, (0, 1, 0.005), (0.02, 1, 0.2), (55, 85, 63), (0.2, 3, 0.4)]),
}


def hump(x: Floats, p: Floats) -> Floats:
    return np.asarray(np.exp(-p[1] * (x - p[2]) - np.exp(-p[3] * (x - p[2]))))


def residuals(p: Floats, x: Floats, y: Floats) -> Floats:
    curve = p[0] * np.exp(-p[1] * x) + p[2] * hump(x, p[2:6]) + p[6]
    if len(p) == 9:
        curve += p[7] * np.exp(p[8] * x)
    elif len(p) == 11:
        curve += p[7] * hump(x, p[7:])
    return np.asarray(curve - y)


def hump_slopes(x: Floats, p: Floats) -> list[Floats]:
    shape, past = hump(x, p), x - p[2]
    term, ascent = p[0] * shape, np.exp(-p[3] * past)
    return [shape, -past * term, (p[1] - p[3] * ascent) * term, past * ascent * term]


def jacobian(p: Floats, x: Floats, _: Floats) -> Floats:
    childhood = np.exp(-p[1] * x)
    columns = [childhood, -p[0] * x * childhood, *hump_slopes(x, p[2:6]), np.ones_like(x)]
    if len(p) == 9:
        old_age = np.exp(p[8] * x)
        columns += [old_age, p[7] * x * old_age]
    elif len(p) == 11:
        columns += hump_slopes(x, p[7:])
    return np.array(columns).T


def starts(form: Floats) -> Floats:
    """The textbook start, then random shapes: rates even in their logarithms, positions even."""
    lower, upper, textbook = form.T
    shares = np.random.default_rng(1).random((STARTS, len(form)))
    rates = lower * (upper / np.maximum(lower, 1e-9)) ** shares
    points = np.where(
        lower == 0,
        textbook * (0.2 + 1.6 * shares),
        np.where(upper > 10, lower + shares * (upper - lower), rates),
    )
    points[0] = textbook
    return np.asarray(points)


def scipy_fits(form: Floats, data: list[Floats]) -> tuple[float, Floats]:
    began, errors = time.thread_time(), []
    for x, y in data:
        runs = (
            least_squares(residuals, start, jacobian, form.T[:2], x_scale="jac", args=(x, y))
            for start in starts(form)
        )
        errors.append(min(2 * run.cost for run in runs))
    return time.thread_time() - began, np.array(errors)


def minpack_fits(bench: Bench, form: Floats, data: list[Floats]) -> tuple[float, Floats]:
    packed = [part for x, y in data for part in ([len(x)], x, y)]
    numbers = np.concatenate([form[:, 0], form[:, 1], starts(form).ravel(), *packed])
    return bench.r_script("rogers.R", [str(len(form)), str(STARTS)], numbers)


def reference_folder(bench: Bench) -> Path | None:
    folder = Path(os.environ.get("DEMOG_REFERENCE_DATA", "")) / "migration"
    return folder if (folder / "schedules.csv").exists() and not bench.tiny else None


def schedules(bench: Bench) -> Path:
    if reference := reference_folder(bench):
        return reference / "schedules.csv"
    return synthetic.schedules(bench.folder / "schedules.csv", bench.size(194, 2))


def solvers(bench: Bench) -> Iterator[list[str]]:
    """For each of our solvers and each form: the share at the best error, the time and the evaluations."""
    tables = []
    for form in FORMS:
        bench.demog("rogers", schedules(bench), "--form", form, "--compare", repeats=1)
        tables.append(pd.read_csv(bench.out / "comparison.csv", index_col="solver"))
    for solver in tables[0].index:
        rows = [table.loc[solver] for table in tables]
        yield [
            f"`{solver}`",
            *(f"{row.at_best:.1f}%, {row.milliseconds:.1f} ms, {row.evaluations:,.0f}" for row in rows),
        ]


def run(bench: Bench) -> Iterator[Row]:
    reference, path = reference_folder(bench), schedules(bench)
    names, data = [], []
    for name, rows in pd.read_csv(path).groupby("schedule", sort=False):
        rates = (rows.migrants / rows.population).to_numpy()
        names.append(name)
        data.append(np.array([rows.age, rates / rates.sum()]))
    for name, form in FORMS.items():
        usage = bench.demog("rogers", path, "--form", name, repeats=5)
        ours = pd.read_csv(bench.out / "parameters.csv").sse.to_numpy()
        peers = {"SciPy": scipy_fits(form, data), "minpack.lm": minpack_fits(bench, form, data)}
        best = np.min([ours, *(errors for _, errors in peers.values())], axis=0)
        if reference:
            known = pd.read_csv(reference / "best_known.csv").set_index(["form", "schedule"]).sse[name]
            best = np.minimum(best, known[names].to_numpy())
        our_share = np.mean(ours <= 1.001 * best)
        require(our_share >= 0.99, f"only {our_share:.1%} of our {name} fits are at the optimum")
        job = f"Rogers `{name}`, CPU for each of {len(data)} {'real' if reference else 'synthetic'} schedules"
        for peer, (seconds, errors) in peers.items():
            check = f"at the optimum: ours {our_share:.1%}, theirs {np.mean(errors <= 1.001 * best):.1%}"
            yield Row(
                job,
                peer,
                seconds / len(data),
                usage.cpu_seconds / len(data),
                100 if peer == "SciPy" else None,
                check,
            )
