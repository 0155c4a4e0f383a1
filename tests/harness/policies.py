"""The registered policies, and three ways to run one on the host."""

import csv
import functools
import json
import re
from collections import namedtuple
from types import SimpleNamespace

from . import NIXIE, TOP, host

LIVE = [name.replace("_", "-") for name in
        re.findall(r"^ +X\((\w+)\)", (TOP / "vm/policy/registry.c").read_text(), re.MULTILINE)]
IDEAL = ["lru", "lfu", "opt"]
BELADY = [1, 2, 3, 4, 1, 2, 5, 1, 2, 3, 4, 5]

MACHINE = ["tools/simulator/machine.c", "tools/simulator/host.c"]

Page = namedtuple("Page", "frame referenced written modified hidden")
ResidentSet = namedtuple("ResidentSet", "size limit suspended")


def commas(items):
    return ",".join(map(str, items))


def simulate(references, policies, frames, *arguments):
    """Runs `nixie sim`, and maps each (policy, frames) to its faults."""
    output = host.run(NIXIE, "sim", "-", "--csv", "--policy", commas(policies), "--frames",
                      commas(frames), *arguments, input=commas(references)).stdout
    return {(row["policy"], int(row["frames"])): int(row["faults"])
            for row in csv.DictReader(output.splitlines())}


@functools.cache
def program(name):
    """One of tests/host/policy, with every policy, under the sanitizers."""
    return host.build(f"tests/host/policy/{name}.c", *MACHINE, "vm/policy/**/*.c")


class Puppet:
    """A script for tests/host/policy/puppet.c. References take no time unless a test says so."""

    def __init__(self, policy, frames, **settings):
        pairs = ({"reference_us": 1} | settings).items()
        self._command = [program("puppet"), policy, frames, *(word for p in pairs for word in p)]
        self._script = []

    def _add(self, command, page=0, first=0, second=0):
        self._script.append(f"{command} {page} {first:d} {second:d}\n")
        return self

    def touch(self, pages, write=False, process=0):
        for page in pages:
            self._add("touch", page, process, write)
        return self

    def wait(self, milliseconds):
        return self._add("wait", 0, milliseconds)

    def bits(self, page, referenced, written):
        return self._add("bits", page, referenced, written)

    def lock(self, page):
        return self._add("lock", page)

    def discard(self, page):
        return self._add("discard", page)

    def show(self):
        """Runs the script so far, and returns the counters, `pages` in memory and `sets`."""
        state = json.loads(host.run(*self._command, input="".join(self._script) + "show\n").stdout)
        frames = state.pop("frames")
        state["pages"] = {held[0]: Page(number, *map(bool, held[1:]))
                          for number, held in enumerate(frames) if held}
        state["hidden"] = {number for number, page in state["pages"].items() if page.hidden}
        state["sets"] = [ResidentSet(*each) for each in state["sets"]]
        return SimpleNamespace(unused=frames.count(None), **state)
