"""Runs the rows on each system in turn, so that a drift in the host's speed hits all alike."""

import contextlib
import math
import os
import statistics
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from nixie_tool.common import paths
from nixie_tool.common.errors import Failure

from . import initramfs, linux, nixie, tuning
from .guest import PATIENCE, Guest, Sample, Stalled
from .linux import Linux, Tuning
from .rows import START, Row

LINUX, NIXIE, PAPER = linux.NAME, "Nixie", "--paper"
TRIES = 4  # of a turn in which Linux hangs or fails, as it sometimes does when memory is short
FIRST_PATIENCE = 45.0  # seconds for Linux to run a row of our own. Each try gets as much again.
POOL_PATIENCE = 3  # times its longest sample of the row, after which Linux with a pool has hung
WARM_UPS = 2  # untimed runs of a real program in Nixie, for those that Linux has in its trials
COMPRESS = 90  # Nixie's setting in the rows where Linux is best with zswap

Costs = dict[str, list[float]]  # by system, one for each round


@dataclass
class Plan:
    rows: list[Row]
    rounds: int
    frames: int
    thorough: bool
    systems: dict[str, list[str]]  # each kind of Nixie, with its options for `nixie run`
    runs: int = 1

    @property
    def samples(self) -> int:
        return self.runs * self.rounds


@dataclass
class Result:
    row: Row
    runs: list[Costs] = field(default_factory=list)
    under_way: Costs = field(default_factory=dict)  # the present run's whole turns
    trials: dict[Tuning, float] = field(default_factory=dict)  # kept if Linux hangs in a later one
    tuning: Tuning | None = None
    hung_pools: list[int] = field(default_factory=list)  # a size for each hang since it worked
    longest: float = 0.0  # seconds that any one sample has taken Linux
    frames: list[int] = field(default_factory=list)  # as many as Linux held, in each run
    unpaged_cost: float | None = None  # on Linux, with memory to spare

    def pools_given_up(self) -> list[int]:
        """A large pool can starve Linux."""
        return sorted({pool for pool in self.hung_pools if self.hung_pools.count(pool) >= TRIES})

    def best_trial(self, pool: int) -> float | None:
        return min((cost for setting, cost in self.trials.items() if setting.zswap == pool),
                   default=None)

    def systems(self) -> list[str]:
        """The kinds of Nixie."""
        return [system for system in self.runs[0] if system != LINUX]

    def costs(self, system: str) -> list[float]:
        return [cost for run in self.runs for cost in run.get(system, [])]

    def median(self, system: str) -> float:
        return statistics.median(self.costs(system))

    def ratios_by_run(self, system: str) -> list[float]:
        """Samples of one turn are compared with each other, since the host's speed drifts."""
        return [statistics.median(theirs / ours for theirs, ours in zip(run[LINUX], run[system]))
                for run in self.runs if system in run]

    def ratio(self, system: str) -> float:
        return statistics.median(self.ratios_by_run(system))


def output_on_host(command: str) -> list[str]:
    """What a real program should print: the same binary is run on the host."""
    path = f"{paths.ROOT / 'bin'}{os.pathsep}{os.defpath}"
    run = subprocess.run(command, shell=True, cwd=nixie.PROGRAMS, env={"PATH": path}, check=True,
                         stdin=subprocess.DEVNULL, capture_output=True, text=True)
    return [line for line in run.stdout.splitlines() if not line.startswith("@")]


class Comparison:
    def __init__(self, plan: Plan, folder: Path, progress: Callable[[str], None]) -> None:
        self.results = {row: Result(row) for row in plan.rows}
        self.frames = 0  # that the data are sized for: as many as the first Linux really held
        self.guests: list[Guest] = []
        self.hangs: list[str] = []  # the title of the row, for each
        self._plan, self._folder, self._progress = plan, folder, progress
        self._outputs: dict[str, list[str]] = {}
        self._tries: dict[Row, int] = {}
        self._rival: Linux | None = None  # the latest

    def run(self) -> None:
        rows = sorted((row for row in self._plan.rows if row != START), key=lambda row: row.pages)
        for _ in range(self._plan.runs):
            if START in self._plan.rows:
                self._compare_starts()
            for cpus in sorted({row.cpus for row in rows}):
                self._compare_all([row for row in rows if row.cpus == cpus])

    def measured(self) -> list[Result]:
        return [result for result in self.results.values() if result.runs]

    def _archive(self, with_workloads: bool) -> Path:
        archive = self._folder / ("full.cpio" if with_workloads else "small.cpio")
        return archive if archive.exists() else initramfs.write(archive, with_workloads)

    def _compare_starts(self) -> None:
        self._progress(START.title)
        costs: Costs = {system: [] for system in (LINUX, *self._plan.systems)}
        for _ in range(self._plan.rounds):
            costs[LINUX].append(linux.time_true(self._archive(with_workloads=False)))
            for system, options in self._plan.systems.items():
                costs[system].append(nixie.time_true(options))
        self.results[START].runs.append(costs)

    def _compare_all(self, rows: list[Row]) -> None:
        """A row that cannot be had ends the benchmark. A Nixie that hangs gets no second try.
        A hang with a pool counts against the pool, and not against the row."""
        tries = self._tries = dict.fromkeys(rows, 0)
        while rows:
            try:
                self._compare_in_one_boot(rows)
            except Stalled as stall:
                if stall.name == LINUX and self._rival and self._rival.pool:
                    self.results[rows[0]].hung_pools.append(self._rival.pool)
                else:
                    tries[rows[0]] += 1
                if stall.name != LINUX or tries[rows[0]] == TRIES:
                    raise Failure(f"the row '{rows[0].name}' is missing: {stall}") from None
                self._progress(f"{stall}; starting it again")
                self.hangs.append(rows[0].title)

    def _compare_in_one_boot(self, rows: list[Row]) -> None:
        """Takes each row off the list when it is done. Those that page come last."""
        self._rival = None
        with linux.boot(self._archive(with_workloads=True), cpus=rows[0].cpus) as rival:
            self._rival = rival
            self.guests.append(rival)
            self._sample_unpaged(rival, rows)
            is_confined = False
            while rows:
                if rows[0].pages and not is_confined:
                    held = rival.confine(self._plan.frames)
                    self.frames, is_confined = self.frames or held, True
                self._compare(rows[0], rival)
                rows.pop(0)

    def _sample_unpaged(self, rival: Linux, rows: list[Row]) -> None:
        for result in (self.results[row] for row in rows if row.group == "programs"):
            if not result.unpaged_cost:
                self.frames = self.frames or rival.confine(self._plan.frames)
                rival.release()
                result.unpaged_cost = self._sample(rival, result.row).cost()

    def _compare(self, row: Row, rival: Linux) -> None:
        result = self.results[row]
        options: list[object] = ["--cpus", row.cpus] * (row.cpus > 1)
        if row.group == "host":
            options += ["--host-programs", "--memory", f"{linux.MEMORY // 1024}K"]
        first, frames = self._begin_paging(result, rival) if row.pages else (None, None)
        if frames:
            options += ["--frames", frames]
        extra = ["--set", f"compress={COMPRESS}"] if result.tuning and result.tuning.zswap else []

        with contextlib.ExitStack() as machines:
            ours = [machines.enter_context(nixie.boot([*options, *extra * (system != PAPER), *own],
                                                      system))
                    for system, own in self._plan.systems.items()
                    if system != PAPER or not result.runs and row.group not in ("files", "host")]
            self.guests += ours
            if row.group == "programs":
                for cold in ours * WARM_UPS:
                    self._sample(cold, row, " (warming up)")
            self._take_turns(result, rival, ours, first)
        result.frames += [frames] if frames else []

    def _take_turns(self, result: Result, rival: Linux, ours: Sequence[Guest],
                    first: Sample | None) -> None:
        """Goes on from any turns that were finished before a hang. `first` is Linux's."""
        row, costs = result.row, result.under_way
        while len(costs.get(LINUX, [])) < self._plan.rounds * row.turns:
            turn = {LINUX: first or self._sample(rival, row)}
            turn |= {guest.name: self._sample(guest, row) for guest in ours}
            for system, sample in turn.items():
                costs.setdefault(system, []).append(sample.cost())
            first, self._tries[row] = None, 0
        result.runs.append(costs)
        result.under_way = {}

    def _begin_paging(self, result: Result, rival: Linux) -> tuple[Sample, int]:
        """Linux's first round at its best setting, and how many frames it had for that."""
        row = result.row

        def trial(setting: Tuning) -> float:
            if setting.zswap in result.pools_given_up():
                return math.inf
            if setting not in result.trials:
                rival.tune(setting, self.frames)
                result.trials[setting] = self._sample(rival, row, f" ({setting})").cost()
            return result.trials[setting]

        best = result.tuning = tuning.find_best(trial, row, self._plan.thorough)
        held = None
        if best.zswap or not row.alone:  # the pool's frames are in no program's resident size
            rival.tune(best._replace(zswap=0), self.frames)
            held = rival.frames_held(self.frames)
        rival.tune(best, self.frames)
        first = self._sample(rival, row)
        return first, held or first.peak_frames()

    def _patience(self, guest: Guest, result: Result) -> float:
        if isinstance(guest, Linux) and guest.pool and result.longest:
            return math.ceil(POOL_PATIENCE * result.longest)
        is_quick = guest.name == LINUX and result.row.group != "programs"
        return (FIRST_PATIENCE if is_quick else PATIENCE) * (1 + self._tries.get(result.row, 0))

    def _sample(self, guest: Guest, row: Row, remark: str = "") -> Sample:
        command = row.command_for(self.frames)
        if row.group == "programs" and command not in self._outputs:
            self._outputs[command] = output_on_host(command)
        start, result = time.monotonic(), self.results[row]
        sample = guest.run(command, self._patience(guest, result))
        if isinstance(guest, Linux):
            result.longest = max(result.longest, time.monotonic() - start)
            result.hung_pools = [pool for pool in result.hung_pools if pool != guest.pool]
        expected = self._outputs.get(command, [])
        if sample.output != expected:
            raise Failure(f"{guest.name}, {row.title}: printed {sample.output}, not {expected}")
        self._progress(f"{row.title}: {guest.name}{remark}, {sample.cost() * 1e6:.6g} µs")
        return sample
