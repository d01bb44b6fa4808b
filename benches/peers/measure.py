"""Running demog and the peers, and the rows that report on them."""

import os
import statistics
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
T = TypeVar("T")
# Seconds, and what came of them.
Timed = tuple[float, T]


@dataclass(frozen=True)
class Usage:
    seconds: float
    cpu_seconds: float
    megabytes: float


@dataclass(frozen=True)
class Row:
    """One job against one peer. The target is the least ratio of the peer's time to ours."""

    job: str
    peer: str
    peer_seconds: float
    our_seconds: float
    target: float | None
    check: str


@dataclass(frozen=True)
class Bench:
    binaries: Path
    folder: Path
    tiny: bool

    def size(self, full: int, tiny: int) -> int:
        return tiny if self.tiny else full

    @property
    def out(self) -> Path:
        return self.folder / "out"

    def demog(self, *words: object, repeats: int = 3) -> Usage:
        """The whole command, files to files with no report: the run with the median time."""
        return self.in_turns([lambda: self.command(words)], repeats)[0][1]

    def in_turns(self, runs: Sequence[Callable[[], Timed[T]]], repeats: int = 3) -> list[Timed[T]]:
        """The median run of each. They take turns, so that a slow minute slows them all."""
        rounds = [[run() for run in runs] for _ in range(self.size(repeats, 1))]
        return [sorted(own, key=lambda run: run[0])[len(own) // 2] for own in zip(*rounds, strict=True)]

    def command(self, arguments: Sequence[object]) -> Timed[Usage]:
        words = [str(word) for word in arguments]
        # A direct child of Python would inherit Python's own peak memory.
        peak = self.folder / "peak"
        command = ["/usr/bin/time", "-f", "%M", "-o", str(peak), str(self.binaries / "demog"), *words]
        with (self.folder / "log").open("w") as log:
            began = time.perf_counter()
            flags = ["--no-report", "--quiet", "--out", str(self.out)]
            child = subprocess.Popen([*command, *flags], stdout=subprocess.DEVNULL, stderr=log)
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - began
        require(status == 0, f"demog {words[0]} failed: {(self.folder / 'log').read_text()}")
        return seconds, Usage(seconds, usage.ru_utime + usage.ru_stime, int(peak.read_text()) * 1024 / 1e6)

    def one_call(self, job: str, size: int, numbers: Floats) -> tuple[float, Floats]:
        """One library call on data in memory: its median seconds, and its answer."""
        return self._exchange([str(self.binaries / "demog-benches"), job, str(size)], numbers)

    def r_script(self, name: str, words: list[str], numbers: Floats) -> tuple[float, Floats]:
        return self._exchange(["Rscript", str(Path(__file__).with_name(name)), *words], numbers)

    def _exchange(self, command: list[str], numbers: Floats) -> tuple[float, Floats]:
        question, answer = self.folder / "question.bin", self.folder / "answer.bin"
        numbers.astype("<f8").tofile(question)
        printed = subprocess.check_output([*command, str(question), str(answer)], text=True)
        return float(printed), np.fromfile(answer, "<f8")


def timed(call: Callable[[], T], repeats: int = 1) -> Timed[T]:
    """The median seconds of a call, and its last result."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = call()
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds), result


def require(condition: bool, problem: str) -> None:
    if not condition:
        raise SystemExit(problem)


def agreement(ours: Floats, theirs: Floats, tolerance: float, what: str) -> str:
    """Stops unless the largest gap, over the largest value, is within the tolerance."""
    gap = float(np.max(np.abs(ours - theirs)) / np.max(np.abs(theirs)))
    require(gap <= tolerance, f"{what} differ by {gap:.1e}")
    return f"{what} within {gap:.0e}"
