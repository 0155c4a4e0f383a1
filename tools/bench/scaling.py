"""What is measured on Nixie alone: how costs grow, what the kernel takes, what a server bears."""

import contextlib
import os
import socket
import statistics
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from shutil import copy
from typing import NamedTuple

from nixie_tool.common import paths
from nixie_tool.common.errors import Failure
from nixie_tool.launcher.options import MIB, PAGE_SIZE
from nixie_tool.launcher.server import LOOPBACK
from nixie_tool.launcher.workspace import Workspace

from . import nixie
from .comparison import COMPRESS, NIXIE, Plan
from .guest import Sample
from .rows import DATA_PER_FRAME

GROWTH, GROWTH_LIMIT = 10, 1.25
FEW_PROCESSES = 4
IDLE_SECONDS = 5
MACHINE_COUNTS = (1, 2, 4, 8)
WORKLOAD_OF_SETTING = {
    "copy_on_write=0": "./paging fork {pages}",
    "cluster_writes=0": "./paging forward {pages}",
    "read_ahead=0": "./paging forward {pages}",
    "map_ahead=0": "./paging forward {pages}",
    "read_around=0": "./paging hot {pages}",
    "zero_pages=0": "./basics zero {pages} 1",
    "zero_ahead=0": "./basics zero {few} 32",
    "copy_ahead=0": "./basics cow {few} 16",
    "data_cache=0": "./basics exec 100 5",
    "drop_behind=0": "./paging forward {pages}",
    "keep_code=0": "./timed lua documents.lua {half}",
    "tcp_batch=1": "./paging forward {pages}",
    "large_segments=31000": "./paging forward {pages}",
    "net_poll=0": "./paging hot {pages}",
}


class Figure(NamedTuple):
    title: str
    value: float
    unit: str
    limit: float | None = None  # the goal is to stay at or below it
    detail: str = ""


def boot(plan: Plan, *options: object) -> contextlib.AbstractContextManager[nixie.Nixie]:
    return nixie.boot([*plan.systems[NIXIE], *options])


def growth(plan: Plan, title: str, *runs: Callable[[], Sample]) -> Figure:
    """The cost of a fault in the second kind of run, over its cost in the first."""
    rounds = [[run() for run in runs] for _ in range(plan.samples)]
    small, large = (statistics.median(sample.figures["timed"] / sample.figures["major_faults"]
                                      for sample in samples) for samples in zip(*rounds))
    return Figure(title, large / small, "×", GROWTH_LIMIT,
                  f"{small * 1e6:.0f} µs, then {large * 1e6:.0f} µs")


def more_memory(plan: Plan) -> Iterator[Figure]:
    few = plan.frames // 2
    with boot(plan, "--frames", few) as small, boot(plan, "--frames", GROWTH * few) as large:
        yield growth(plan, f"cost of a fault at {GROWTH * few} frames over {few}",
                     lambda: small.run(f"./paging random {DATA_PER_FRAME * few}"),
                     lambda: large.run(f"./paging random {DATA_PER_FRAME * GROWTH * few}"))


def more_data(plan: Plan) -> Iterator[Figure]:
    """In the same frames a smaller share of the data stays resident, so more of it has to move."""
    few = plan.frames // 2
    pages = DATA_PER_FRAME * few
    with boot(plan, "--frames", few) as small, boot(plan, "--frames", GROWTH * few) as large:
        cases = [(small, pages), (small, GROWTH * pages), (large, GROWTH * pages)]
        rounds = [[guest.run(f"./paging forward {size}").figures["timed"] for guest, size in cases]
                  for _ in range(plan.samples)]
    short, *longer = (statistics.median(times) for times in zip(*rounds))
    for frames, long in zip(["the same", f"{GROWTH} times the"], longer):
        yield Figure(f"time to page {GROWTH} times the data in order, in {frames} frames",
                     long / short, "×", GROWTH * GROWTH_LIMIT, f"{short:.2f} s, then {long:.2f} s")


def more_processes(plan: Plan) -> Iterator[Figure]:
    command = f"./paging crowd {DATA_PER_FRAME * plan.frames}"
    with boot(plan, "--frames", plan.frames) as guest:
        yield growth(plan, f"cost of a fault with {GROWTH * FEW_PROCESSES} processes "
                     f"over {FEW_PROCESSES}", lambda: guest.run(f"{command} {FEW_PROCESSES}"),
                     lambda: guest.run(f"{command} {GROWTH * FEW_PROCESSES}"))


def latency(plan: Plan) -> Iterator[Figure]:
    with boot(plan, "--frames", plan.frames) as guest:
        samples = [guest.run(f"./paging latency {DATA_PER_FRAME * plan.frames}")
                   for _ in range(plan.samples)]
    median, tail = (statistics.median(sample.figures[name] for sample in samples)
                    for name in ("median", "p99"))
    yield Figure("99th percentile of a remote fault over its median", tail / median, "×", 5,
                 f"{tail * 1e6:.0f} µs over {median * 1e6:.0f} µs")


def clock(plan: Plan) -> Iterator[Figure]:
    with boot(plan, "--frames", plan.frames) as guest:
        before, start = guest.counter("clock_nanoseconds"), time.monotonic()
        for _ in range(plan.samples):
            guest.run(f"./paging hot {DATA_PER_FRAME * plan.frames}")
        spent = (guest.counter("clock_nanoseconds") - before) / 1e9
        yield Figure("the clock's share of the processor while paging",
                     100 * spent / (time.monotonic() - start), "%", 1)


def processor_seconds(root: int) -> float:
    """What a process and all below it have used so far."""
    children: dict[int, list[int]] = {}
    ticks = {}
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            _, parent, *fields = (process / "stat").read_text().rpartition(")")[2].split()
            children.setdefault(int(parent), []).append(int(process.name))
            ticks[int(process.name)] = int(fields[9]) + int(fields[10])  # user and system

    def total(pid: int) -> int:
        return ticks[pid] + sum(map(total, children.get(pid, [])))

    return total(root) / os.sysconf("SC_CLK_TCK")


def idle(plan: Plan) -> Iterator[Figure]:
    with boot(plan) as guest:
        before = processor_seconds(guest.pid)
        time.sleep(IDLE_SECONDS)
        yield Figure("an idle machine's share of a host core",
                     100 * (processor_seconds(guest.pid) - before) / IDLE_SECONDS, "%", 2,
                     "QEMU, diod and the launcher")


def size(plan: Plan) -> Iterator[Figure]:
    memory = 16 * MIB
    with boot(plan, "--memory", f"{memory // MIB}M") as guest:
        frames = guest.counter("frames_total")
    yield Figure("kernel and network in a 16 MiB machine", (memory - frames * PAGE_SIZE) / MIB,
                 " MiB", 3, f"{frames} frames are left to programs")


@contextlib.contextmanager
def shared_server() -> Iterator[str]:
    """One diod for several machines. Yields the value for --server."""
    with Workspace() as workspace:
        root = workspace.folder / "root"
        subprocess.run([paths.LAUNCHER, "mkroot", root], check=True, stdout=subprocess.DEVNULL)
        copy(nixie.PROGRAMS / "paging", root / "work")
        with socket.create_server((LOOPBACK, 0)) as probe:
            address = f"{LOOPBACK}:{probe.getsockname()[1]}"
        diod = workspace.start([paths.find_tool("diod", "diod"), "--foreground", "--no-auth",
                                "--no-userdb", "--config-file", os.devnull, "--listen", address,
                                "--export", str(root)])
        with contextlib.suppress(subprocess.TimeoutExpired):
            diod.wait(timeout=0.5)
            raise Failure(f"diod did not start: {workspace.complaints()}")
        yield f"{address}{root}"


def throughput(guests: list[nixie.Nixie], command: str) -> float:
    """MiB a second to and from swap, when all run the command at once."""
    def pages_moved() -> int:
        return sum(guest.counter("swap_ins") + guest.counter("swap_outs") for guest in guests)

    before, start = pages_moved(), time.monotonic()
    for guest in guests:
        guest.send(command)
    for guest in guests:
        guest.collect()
    seconds = time.monotonic() - start
    return (pages_moved() - before) * PAGE_SIZE / MIB / seconds


def machines(plan: Plan) -> Iterator[Figure]:
    command = f"./paging forward {DATA_PER_FRAME * plan.frames}"
    with shared_server() as server, contextlib.ExitStack() as running:
        guests = [running.enter_context(boot(plan, "--frames", plan.frames, "--server", server))
                  for _ in range(max(MACHINE_COUNTS))]
        for count in MACHINE_COUNTS:
            rates = [throughput(guests[:count], command) for _ in range(plan.samples)]
            yield Figure(f"total throughput of {count} machine{'s' * (count > 1)} on one server",
                         statistics.median(rates), " MiB/s", None, "paging in order")


def settings(plan: Plan) -> Iterator[Figure]:
    """What each technique buys, on the workload that it is meant for."""
    pages = DATA_PER_FRAME * plan.frames
    for setting, command in WORKLOAD_OF_SETTING.items():
        command = command.format(pages=pages, half=pages // 2, few=plan.frames // 3)
        options = ["--frames", plan.frames, *["--set", f"compress={COMPRESS}"] * ("lua" in command)]
        with boot(plan, *options) as usual, boot(plan, *options, "--set", setting) as other:
            rounds = [[guest.run(command).cost() for guest in (usual, other)]
                      for _ in range(plan.samples)]
        before, after = (statistics.median(costs) for costs in zip(*rounds))
        yield Figure(f"time with `{setting}` over the usual", after / before, "×", None,
                     f"`{command}`")


MEASUREMENTS: dict[str, Callable[[Plan], Iterator[Figure]]] = {
    "memory": more_memory, "data": more_data, "processes": more_processes, "latency": latency,
    "clock": clock, "idle": idle, "size": size, "machines": machines, "settings": settings,
}
