"""Makes the pages to check, from the demo's synthetic data, and says what each must show."""

import re
import shlex
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

LABEL = "<script>document.title=1</script>"

# By the folder of a command's results, words in the title of each chart that it must have.
CHARTS = {
    "rogers": ["curve", "residuals"],
    "cluster": ["dendrogram", "last merges"],
    "migration": ["dendrogram", "pattern 6:", "people, pattern", "four types", "by character"],
    "migration-accounts": ["all areas", "migrants by year"],
    "migration-partial": ["all areas", "migrants by year"],
    "intercensal": ["components of change", "closing error by age"],
    "roll-forward": ["population in", "components of change"],
    "sae": ["against direct", "cvs by sample size", "model residuals", "q-q plot"],
    "lexis-shares": ["females aged 0", "males aged 75"],
    "lexis-net-migration": ["net migration of females", "net migration of males", "females aged 0"],
    "graduate": ["population"],
    "aggregate": ["population in 2020"],
    "rates": ["of females, ranked", "deaths of males", "totals by area and sex"],
    "forecast": ["outlook", "population in 2029", "errors of the structure", "coverage of the totals"],
    "evaluate": ["errors of the structure", "error in 2021"],
    "life-table": ["death rates", "survivors", "life expectancy"],
    "mortality": ["life expectancy", "death rates of females", "death rates of males"],
    "fertility": ["total fertility", "completed fertility", "by age in a year", "by age in a cohort"],
    "project": [
        *["population in", "median age", "simulated population", "components", "differences by age"],
        *["pyramid in", "growth by area"],
    ],
}

# What the demo does not run: each command, and the charts that it adds.
FURTHER = {
    "rogers inputs/schedules.csv --where sex=male --compare --starts 1": ["profile: evaluations"],
    "migration --population inputs/population.csv --in-migrants inputs/in_migrants.csv --backtest": [
        "back-test: all areas"
    ],
    "sae --direct inputs/direct.csv --value rate --variance variance --size n_kish --smoothing gvf-delta "
    "--proportions --map inputs/map.geojson": [
        "function's fit",
        "function's residuals",
        "model estimates",
        "coefficients of variation",
    ],
    "project inputs/round.toml --end 2030 --map inputs/map.geojson": ["map of growth", "outlook"],
    "life-table inputs/named_deaths_exposure.csv": CHARTS["life-table"],
    "mortality inputs/named_mortality_history.csv --base-year 2010 --backtest": ["back-test for males"],
    "fertility inputs/named_fertility_history.csv --last-year 2005 --backtest": ["back-test of total"],
}
# The inputs of these have no labels in the demo.
UNLABELLED = {"lexis-shares", "life-table", "mortality", "fertility"}


@dataclass(frozen=True)
class Expectation:
    page: Path
    charts: list[str]
    shows_label: bool = False


def run(demog: Path, folder: Path, arguments: list[str]) -> str:
    done = subprocess.run([demog, *arguments], cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(f"demog {shlex.join(arguments)}\n{done.stderr}")
    return done.stdout


def plant_label(inputs: Path) -> None:
    """Renames the first area, the first region and the reference scenario, and names the unnamed."""
    for file in inputs.iterdir():
        file.write_text(re.sub(r"\b(A01|R1|central)\b", LABEL, file.read_text("utf-8")), "utf-8")
    for name in ["deaths_exposure", "mortality_history", "fertility_history"]:
        header, *rows = (inputs / f"{name}.csv").read_text("utf-8").splitlines()
        lines = [f"area,{header}", *(f"{LABEL},{row}" for row in rows)]
        (inputs / f"named_{name}.csv").write_text("\n".join(lines), "utf-8")


def make(demog: Path, folder: Path) -> list[Expectation]:
    """Runs the demo, then its commands and the further ones on inputs that hold LABEL."""
    demo, hostile = folder / "demo", folder / "label"
    demo.mkdir()
    printed = run(demog, demo, ["demo", "--out", "."])
    expected = [Expectation(demo / "index.html", [])]
    expected += [Expectation(demo / name / "report.html", charts) for name, charts in CHARTS.items()]

    shutil.copytree(demo / "inputs", hostile / "inputs")
    plant_label(hostile / "inputs")
    for line in re.findall(r"^\$ demog (.* --out .*)$", printed, re.MULTILINE):
        arguments = shlex.split(line)
        name = Path(arguments[arguments.index("--out") + 1]).name
        run(demog, hostile, arguments)
        if name not in UNLABELLED:
            expected.append(Expectation(hostile / name / "report.html", CHARTS[name], shows_label=True))
    for line, charts in FURTHER.items():
        name = f"further-{line.split()[0]}"
        run(demog, hostile, [*line.split(), "--out", name])
        expected.append(Expectation(hostile / name / "report.html", charts, shows_label=True))
    return expected
