"""Running a command for its wall time and peak memory, and comparing commands in turn."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Sample:
    seconds: float
    # Of the largest single process, children included.
    mebibytes: float


@dataclass(frozen=True)
class Job:
    """A shell command, the exit statuses that are right for it, and untimed work to do before it."""

    command: str
    statuses: Sequence[int] = (0,)
    before: Callable[[], object] = lambda: None

    def run(self, folder: Path) -> Sample:
        self.before()
        # Nothing that an earlier job left unwritten may be charged to this one.
        subprocess.run(["sync"], check=True)
        with tempfile.NamedTemporaryFile("r") as usage:
            # GNU time, since a child of this process would start with this process's peak.
            command = ["time", "--quiet", "--format=%M", f"--output={usage.name}", "sh", "-c", self.command]
            started = time.perf_counter()
            done = subprocess.run(
                command, check=False, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
            )
            seconds = time.perf_counter() - started
            if done.returncode not in self.statuses:
                sys.exit(f"{self.command}\nexited with {done.returncode}\n{done.stderr.decode()[-2000:]}")
            return Sample(seconds, int(usage.read()) / 1024)


@dataclass(frozen=True)
class Comparison:
    ours: list[Sample]
    baseline: list[Sample]

    @property
    def ratio(self) -> float:
        """Our time over the baseline's: the median over the rounds."""
        return statistics.median(a.seconds / b.seconds for a, b in zip(self.ours, self.baseline, strict=True))

    @property
    def peak(self) -> float:
        return max(sample.mebibytes for sample in self.ours)


def compare(ours: Job, baseline: Job | None, folder: Path, rounds: int) -> Comparison:
    """Runs the two in turn, so that a slow spell of the machine falls on both."""
    result = Comparison([], [])
    for _ in range(rounds):
        result.ours.append(ours.run(folder))
        if baseline:
            result.baseline.append(baseline.run(folder))
    return result


def summary(samples: list[Sample]) -> str:
    if not samples:
        return ""
    seconds = statistics.median(sample.seconds for sample in samples)
    return f"{seconds:.2f} s, {max(sample.mebibytes for sample in samples):.0f} MiB"
