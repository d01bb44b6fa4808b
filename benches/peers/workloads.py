"""For each command, a function that writes synthetic inputs of a size and returns its arguments."""

import re
from collections.abc import Sequence

import fay_herriot
import numpy as np
import pandas as pd
import synthetic
import ward
from measure import Bench
from synthetic import SEXES, codes, write_long

Words = list[object]
AGE = np.arange(100)
AGES = [*range(99), "99+"]
MORTALITY = 2e-4 + 2e-5 * np.exp(0.1 * AGE)


def panel_axes(
    areas: int, years: Sequence[int], ages: Sequence[object] = AGES
) -> dict[str, Sequence[object]]:
    return {"area": codes(areas), "year": years, "sex": SEXES, "age": ages}


def counts(mean: float, axes: dict[str, Sequence[object]]) -> np.typing.NDArray[np.int64]:
    return np.random.default_rng(7).poisson(mean, [len(labels) for labels in axes.values()])


def write_counts(bench: Bench, role: str, mean: float, axes: dict[str, Sequence[object]]) -> object:
    return write_long(bench.folder / f"{role}.csv", axes, {role: counts(mean, axes)})


def write_births(bench: Bench, areas: int, years: Sequence[int]) -> object:
    return write_counts(bench, "births", 300, {"area": codes(areas), "year": years, "sex": SEXES})


def table(bench: Bench, areas: int) -> Words:
    return ["table", write_counts(bench, "population", 300, panel_axes(areas, range(2015, 2020)))]


def rogers(bench: Bench, schedules: int) -> Words:
    return ["rogers", synthetic.schedules(bench.folder / "schedules.csv", schedules)]


def cluster(bench: Bench, areas: int) -> Words:
    ward.write_profiles(bench.folder / "profiles.csv", ward.counts(areas)[0])
    return ["cluster", bench.folder / "profiles.csv", "--clusters", 6]


def migration(bench: Bench, areas: int, years: int = 5) -> Words:
    files = synthetic.migration_panel(bench.folder, areas, years)
    return ["migration", *(word for pair in files.items() for word in pair), "--year", 2019]


def sae_direct(bench: Bench, areas: int) -> Words:
    path = bench.folder / "direct.csv"
    pd.DataFrame(fay_herriot.survey(areas).T, columns=["y", "v", *"abcde"]).to_csv(path, index_label="area")
    return ["sae", "--direct", path, "--value", "y", "--variance", "v", "--covariates", "a,b,c,d,e"]


def sae_units(bench: Bench, records: int) -> Words:
    rng, path = np.random.default_rng(8), bench.folder / "units.csv"
    area = rng.integers(records // 100, size=records)
    case = rng.random(records) < 0.05 + 0.01 * (area % 7)
    pd.DataFrame({"area": area, "case": case.astype(int), "weight": rng.uniform(20, 90, records)}).to_csv(
        path, index=False
    )
    return ["sae", "--units", path, "--value", "case", "--weight", "weight"]


def lexis(bench: Bench, areas: int) -> Words:
    groups, years = [*range(0, 90, 5)], range(2015, 2020)
    return [
        *["lexis", "net-migration", "--from", 2015, "--births", write_births(bench, areas, years)],
        *["--population", write_counts(bench, "population", 1500, panel_axes(areas, [2015, 2020], groups))],
        *["--deaths", write_counts(bench, "deaths", 10, panel_axes(areas, years, groups))],
    ]


def lexis_shares(bench: Bench, years: int) -> Words:
    path = bench.folder / "triangles.csv"
    axes = [range(2020 - years, 2020), SEXES, AGE, [0, 1]]
    rows = pd.MultiIndex.from_product(axes, names=["year", "sex", "age", "cohort"]).to_frame(index=False)
    rows["cohort"] = rows.year - rows.age - rows.cohort
    rows.assign(deaths=np.random.default_rng(11).poisson(200, len(rows))).to_csv(path, index=False)
    return ["lexis", "shares", "--deaths", path]


def life_table(bench: Bench, tables: int) -> Words:
    rates = MORTALITY * np.random.default_rng(9).uniform(0.8, 1.2, (tables, 100))
    return [
        "life-table",
        write_long(bench.folder / "rates.csv", {"table": codes(tables), "age": AGES}, {"rate": rates}),
    ]


def mortality(bench: Bench, years: int) -> Words:
    axes: dict[str, Sequence[object]] = {"year": range(2021 - years, 2021), "sex": SEXES, "age": AGES}
    rates = MORTALITY * np.linspace(2, 1, years)[:, None, None] * np.array([[1], [1.5]])
    path = write_long(bench.folder / "rates.csv", axes, {"rate": rates})
    return ["mortality", path, "--base-year", 2020, "--to", 2020 + years // 2]


def fertility(bench: Bench, years: int) -> Words:
    ages, peak = np.arange(15, 50), np.linspace(26, 31, years)[:, None]
    axes: dict[str, Sequence[object]] = {"year": range(2021 - years, 2021), "age": ages.tolist()}
    path = write_long(bench.folder / "rates.csv", axes, {"rate": 0.12 * np.exp(-(((ages - peak) / 8) ** 2))})
    return ["fertility", path, "--last-year", 2020, "--to", 2020 + years // 2]


def project(bench: Bench, areas: int, years: int = 34) -> Words:
    rng, folder = np.random.default_rng(10), bench.folder
    write_counts(bench, "population", 300, panel_axes(areas, [2020]))
    write_long(folder / "mortality.csv", {"sex": SEXES, "age": AGES}, {"rate": MORTALITY})
    write_long(
        folder / "fertility.csv",
        {"age": range(15, 50)},
        {"rate": 0.12 * np.exp(-(((AGE[15:50] - 31) / 8) ** 2))},
    )
    out_rates = 3 * synthetic.profiles(areas, 100, rng)[:, None, :]
    write_long(
        folder / "out_rates.csv", {"area": codes(areas), "sex": SEXES, "age": AGES}, {"rate": out_rates}
    )
    write_long(folder / "shares.csv", {"destination": codes(areas)}, {"share": rng.uniform(1, 2, areas)})
    (folder / "round.toml").write_text(
        f'format = 1\nstart = 2020\nend = {2020 + years}\npopulation = "population.csv"\n'
        'mortality.rates = "mortality.csv"\nfertility.rates = "fertility.csv"\n'
        'migration = { out_rates = "out_rates.csv", destinations = "shares.csv" }\n'
    )
    return ["project", folder / "round.toml"]


def roll_forward(bench: Bench, areas: int) -> Words:
    years = range(2015, 2020)
    migrants = write_counts(bench, "migrants", 10, panel_axes(areas, years))
    return [
        *["roll-forward", "--from", 2015, "--births", write_births(bench, areas, years)],
        *["--population", write_counts(bench, "population", 300, panel_axes(areas, [2015]))],
        *["--deaths", write_counts(bench, "deaths", 2, panel_axes(areas, years))],
        *["--in-migrants", migrants, "--out-migrants", migrants],
    ]


def rates(bench: Bench, areas: int) -> Words:
    lived, law = synthetic.towns(areas, len(AGES))
    deaths = np.random.default_rng(7).poisson((lived * law)[:, None], (areas, 3, 2, len(AGES)))
    people = {"population": np.ceil(lived[:, None]).astype(np.int64)}
    years = range(2015, 2019)
    return [
        *["rates", "--years", "2015-2017"],
        *["--population", write_long(bench.folder / "population.csv", panel_axes(areas, years), people)],
        "--deaths",
        write_long(bench.folder / "deaths.csv", panel_axes(areas, years[:-1]), {"deaths": deaths}),
    ]


def forecast(bench: Bench, areas: int) -> Words:
    people = {"population": synthetic.histories(areas, 10, len(AGES)).astype(np.int64)}
    path = write_long(bench.folder / "population.csv", panel_axes(areas, range(2011, 2021)), people)
    return ["forecast", "--population", path, "--to", 2045]


def graduate(bench: Bench, areas: int) -> Words:
    groups = [*(f"{age}-{age + 4}" for age in range(0, 85, 5)), "85+"]
    return ["graduate", write_counts(bench, "population", 300, panel_axes(areas, [2020], groups))]


def aggregate(bench: Bench, areas: int) -> Words:
    people = {"population": synthetic.towns(areas, len(AGES))[0][:, None]}
    path = write_long(bench.folder / "population.csv", panel_axes(areas, [2020]), people)
    return ["aggregate", path, "--round"]


def simulation(bench: Bench, draws: int) -> Words:
    """The demo's round: 62 areas over 34 years, in four scenarios and with totals of migrants to meet."""
    bench.demog("demo", "--inputs-only", repeats=1)
    path = bench.out / "inputs" / "round.toml"
    path.write_text(re.sub(r"draws = \d+", f"draws = {draws}", path.read_text()))
    return ["project", path]
