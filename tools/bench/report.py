"""The results, as Markdown."""

import os
import platform
import re
import statistics
import subprocess
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from nixie_tool.launcher import qemu

from . import initramfs
from .comparison import LINUX, NIXIE, Comparison, Plan, Result
from .guest import Guest
from .scaling import Figure

LEAST_SECONDS = 1.0  # to judge a clock by: a line takes some milliseconds to reach the host


def table(heading: Sequence[str], lines: Sequence[Sequence[str]]) -> str:
    """Its columns line up, for those who read it in a terminal."""
    widths = [max(3, *map(len, column)) for column in zip(heading, *lines)]
    rule = ["-" * width for width in widths]
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |"
                     for line in (heading, rule, *lines))


def duration(seconds: float) -> str:
    scale, unit = next(((scale, unit) for scale, unit in [(1, "s"), (1e3, "ms"), (1e6, "µs")]
                        if seconds * scale >= 0.9995), (1e9, "ns"))
    return f"{seconds * scale:.3g} {unit}"


def median_and_spread(costs: list[float]) -> str:
    median = statistics.median(costs)
    return f"{duration(median)} ±{(max(costs) - min(costs)) / 2 / median:.0%}"


def verdict(met: bool) -> str:
    return "met" if met else "**short**"


def describe_host() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    version = subprocess.run([qemu.find(), "--version"], capture_output=True, text=True).stdout
    return (f"{model[1] if model else platform.machine()}, {len(os.sched_getaffinity(0))} cores; "
            f"QEMU {version.split()[3]}, emulating; "
            f"Linux {initramfs.kernel().name.removeprefix('vmlinuz-')}.")


def ratio_table(results: list[Result]) -> str:
    """A goal is met only if every run meets it."""
    def line(result: Result) -> list[str]:
        ratios, goal = result.ratios_by_run(NIXIE), result.row.goal
        return [result.row.title, result.row.unit,
                *(median_and_spread(result.costs(system)) for system in (LINUX, NIXIE)),
                f"{result.ratio(NIXIE):.2f}",
                *[f"{min(ratios):.2f} to {max(ratios):.2f}"] * several,
                f"{goal:g}: {verdict(min(ratios) >= goal)}",
                *(f"{result.ratio(system):.2f}" if result.costs(system) else ""
                  for system in others)]

    several = any(len(result.runs) > 1 for result in results)
    others = [system for system in results[0].systems() if system != NIXIE]
    return table(["row", "each", LINUX, NIXIE, f"{LINUX} / {NIXIE}", *["in each run"] * several,
                  "goal", *(f"{LINUX} / {system}" for system in others)],
                 [line(result) for result in results])


def linux_table(results: list[Result]) -> str:
    def paging_share(result: Result) -> str:
        unpaged = result.unpaged_cost
        return f"{1 - unpaged / result.median(LINUX):.0%}" if unpaged else ""

    return table(["row", "Linux's best setting", "frames", "Linux's time spent paging"],
                 [[result.row.title, str(result.tuning), " ".join(map(str, result.frames)),
                   paging_share(result)] for result in results])


def pool_given_up(result: Result, pool: int) -> str:
    text = f"For {result.row.title}, zswap {pool}% was given up since Linux hung with it. "
    if trial := result.best_trial(pool):
        return (f"{text}Its best trial took {duration(trial)}, which is "
                f"{trial / result.median(NIXIE):.2f} times Nixie's median.")
    return text + "That may favour Nixie."


def figure_table(figures: list[Figure]) -> str:
    return table(["measure", "value", "from", "at most"], [
        [figure.title, f"{figure.value:.{0 if figure.value >= 100 else 2}f}{figure.unit}",
         figure.detail,
         f"{figure.limit:g}: {verdict(figure.value <= figure.limit)}" if figure.limit else ""]
        for figure in figures])


def clock_errors(guests: list[Guest]) -> dict[str, float]:
    """By how much each system's clock ran ahead of the host's, as a fraction."""
    errors = {}
    for name in dict.fromkeys(guest.name for guest in guests):
        own = [guest for guest in guests if guest.name == name]
        host_seconds = sum(each.host_seconds for each in own)
        if host_seconds >= LEAST_SECONDS:
            errors[name] = sum(each.guest_seconds for each in own) / host_seconds - 1
    return errors


def paragraphs(comparison: Comparison, figures: list[Figure], plan: Plan) -> Iterator[str]:
    results = comparison.measured()
    paged = [result for result in results if result.row.pages]
    yield (f"{describe_host()}\nMedians of {plan.runs} run{'s' * (plan.runs > 1)} of "
           f"{plan.rounds} round{'s' * (plan.rounds > 1)}, ± half their range.")
    if results:
        yield ratio_table(results)
    if paged:
        yield (f"The data were sized for {comparison.frames} frames. "
               "In each row Nixie had as many as Linux held there.")
        yield linux_table(paged)
    if comparison.hangs:
        rows = (title + f" ({count} times)" * (count > 1)
                for title, count in Counter(comparison.hangs).items())
        yield f"Linux hung or failed, and was booted again, in: {'; '.join(rows)}."
    for result in results:
        for pool in result.pools_given_up():
            yield pool_given_up(result, pool)
    if errors := clock_errors(comparison.guests):
        yield ("Guest time against the host's: "
               + ", ".join(f"{name} {error:+.1%}" for name, error in errors.items()) + ".")
    if figures:
        yield figure_table(figures)
