"""What Sprite pays for having no free list: a detach, a clock, and a search."""

import shlex

from . import workloads
from .finding import Claim, Finding
from .workloads import median

SMALL_SHARE = 0.25
SMALL_SEARCH = 10

CLOCK_FRAMES = 4096
CLOCK_STATES = ["all referenced", "all in use", "none in use"]
NELSON_SLOWDOWN = {100: (4, 2, 0.5), 500: (16, 8, 3), 1000: (32, 15, 7)}  # per cent, by rate
SPEED_UP = 100  # our rates are this many times his
NEGLIGIBLE = 0.02


def microseconds(seconds: float) -> str:
    return f"{seconds * 1e6:.1f} us"


def table_3() -> Finding:
    sprite = workloads.experiment("zero-fill", frames=512)
    unix = workloads.experiment("zero-fill", frames=512, policy="bsd42")
    free, in_use, file = (median(sprite[name], "seconds") for name in ("free", "in use", "file"))
    unix_free = median(unix["free"], "seconds")
    detach = in_use - free
    return Finding(
        "Table 3: the time to zero-fill a page",
        "The median of nine rounds of 256 faults, timed by the program that takes them. For the "
        "second row every frame holds a clean page of a file, and the time includes the search.",
        [["", "sprite", "Nelson", "bsd42", "Nelson's Unix", "pages detached a fault"],
         ["free page", microseconds(free), "3.6 ms", microseconds(unix_free), "3.5 to 4.0 ms",
          f"{median(sprite['free'], 'evictions'):.2f}"],
         ["page in use", microseconds(in_use), "3.9 ms", "-", "-",
          f"{median(sprite['in use'], 'evictions'):.2f}"],
         ["read from the server", microseconds(file), "10 to 30 ms", "-", "-",
          f"{median(sprite['file'], 'evictions'):.2f}"]],
        [Claim(f"Detaching a page costs little beside {filling} (4.2.5).",
               detach <= SMALL_SHARE * cost,
               f"it adds {detach / cost:.0%}; up to {SMALL_SHARE:.0%} would count")
         for filling, cost in [("zero-filling it", free), ("filling it from the server", file)]])


def table_4() -> Finding:
    rows = [["frames a second", *(word for state in CLOCK_STATES for word in (state, "Nelson"))]]
    shares = {}
    for rate, his in NELSON_SLOWDOWN.items():
        samples = workloads.experiment("clock", frames=CLOCK_FRAMES,
                                       set=[f"clock_rate={rate * SPEED_UP}"])
        shares[rate] = [median(samples[state], "clock_nanoseconds", per="seconds") / 1e9
                        for state in CLOCK_STATES]
        rows.append([f"{rate * SPEED_UP:,} (Nelson {rate:,})",
                     *(word for share, percent in zip(shares[rate], his)
                       for word in (f"{share:.2%}", f"{percent}%"))])
    referenced, in_use, unused = map(sum, zip(*shares.values()))
    worst = shares[min(shares)][0]
    return Finding(
        "Table 4: the overhead of the clock",
        f"The share of the processor that the clock takes, in {CLOCK_FRAMES:,} frames, at "
        f"{SPEED_UP} times Nelson's rates. He timed a loop with and without the clock; the "
        "kernel's stopwatch is steadier under an emulator, but omits the TLB misses that follow.",
        rows,
        [Claim("A referenced page costs the clock most, and an unused one least (7.3.2).",
               referenced > in_use > unused,
               f"the three states cost {referenced / unused:.1f} to {in_use / unused:.1f} to 1"),
         Claim("The clock's overhead is negligible, one or two per cent (7.3.2).",
               worst <= NEGLIGIBLE,
               f"the worst case at {min(shares) * SPEED_UP:,} frames a second is {worst:.2%}")])


def search_length() -> Finding:
    rows = [["touches that write", "allocations", "frames examined", "for each", "Nelson"]]
    lengths = []
    for percent in 0, 50, 100:
        counters = workloads.hog("sprite", percent)
        lengths.append(counters["frames_examined"] / counters["allocations"])
        rows.append([f"{percent}%", f"{counters['allocations']:,}",
                     f"{counters['frames_examined']:,}", f"{lengths[-1]:.1f}", '"small"'])
    return Finding(
        "Frames examined for each allocation",
        f"`{shlex.join(workloads.HOG)}` in {workloads.HOG_FRAMES} frames, half of what it uses.",
        rows,
        [Claim("On average the search of the allocate list is short, even when much of memory is "
               "dirty (4.2.5).", max(lengths) <= SMALL_SEARCH,
               f"the longest average is {max(lengths):.1f}; up to {SMALL_SEARCH} would count")])
