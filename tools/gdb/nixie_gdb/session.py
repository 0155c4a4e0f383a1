"""Sets GDB up, and joins it to the machine that `nixie debug` describes in the environment."""

import os
import time

import gdb

from . import console, memory, mmu, program, threads, translate  # noqa: F401 (they add commands)

PATIENCE = 20.0  # seconds for QEMU to open its socket

SETTINGS = [
    "pagination off",
    "confirm off",
    "max-value-size unlimited",
    "print pretty on",
    "trust-readonly-sections on",  # code comes from its file, so its page need not be loaded
    # QEMU answers vKill and exits, which may break the pipe under GDB's acknowledgement. These
    # make `kill` send the older packet, after which GDB expects the connection to close.
    "remote kill-packet off",
    "remote multiprocess-feature-packet off",
]


def connect(socket: str) -> None:
    deadline = time.monotonic() + PATIENCE
    while True:
        try:
            gdb.execute(f"with suppress-cli-notifications -- target remote {socket}",
                        to_string=True)
            return
        except gdb.error:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.02)


def run_to_kernel() -> None:
    """The processor starts in the firmware, in a mode that GDB cannot follow."""
    stop = gdb.Breakpoint("boot_main", gdb.BP_HARDWARE_BREAKPOINT, internal=True)
    stop.silent = True
    gdb.execute("continue", to_string=True)
    stop.delete()
    gdb.execute("frame")


def watch_for_the_end() -> None:
    """Holds the machine at its last moment, which after a panic is well worth a look."""
    last_moment, end = (gdb.Breakpoint(name, internal=True) for name in ("power_off", "cpu_stop"))
    last_moment.silent = end.silent = True

    def on_stop(event: gdb.StopEvent) -> None:
        if last_moment in getattr(event, "breakpoints", []):
            print("The machine is about to turn itself off. It can still be examined.")
        if end in getattr(event, "breakpoints", []):
            gdb.execute("kill")

    gdb.events.stop.connect(on_stop)


def start() -> None:
    for setting in SETTINGS:
        gdb.execute(f"set {setting}")
    if socket := os.environ.get("NIXIE_SOCKET"):
        connect(socket)
        run_to_kernel()
        watch_for_the_end()
        print("`continue` boots the machine; `help nixie` lists the helpers.")
    if path := os.environ.get("NIXIE_PROGRAM"):
        program.load(path)
    if keys := os.environ.get("NIXIE_KEYS"):
        console.Keyboard(int(keys), whole_lines=False)
    if lines := os.environ.get("NIXIE_LINES"):
        console.Keyboard(int(lines), whole_lines=True)
