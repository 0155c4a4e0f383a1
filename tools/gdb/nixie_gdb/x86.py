"""Reads the processor's own page tables."""

import gdb

from . import kernel

PRESENT = 1
FLAGS = {"writable": 1 << 1, "user": 1 << 2, "accessed": 1 << 5, "dirty": 1 << 6,
         "large": 1 << 7, "no-execute": 1 << 63}
ADDRESS = 0x000ffffffffff000
INDEX_BITS = 9
TOP_SHIFT = kernel.PAGE_SHIFT + 3 * INDEX_BITS


def walk(address: int) -> tuple[int, int]:
    """The last entry on the way down from CR3, and the bits of address that it spans."""
    memory, table = int(kernel.variable("physical_memory")), kernel.register("cr3") & ADDRESS
    for shift in range(TOP_SHIFT, kernel.PAGE_SHIFT - 1, -INDEX_BITS):
        place = memory + table + 8 * ((address >> shift) % (1 << INDEX_BITS))
        entry = int.from_bytes(gdb.selected_inferior().read_memory(place, 8).tobytes(), "little")
        if not entry & PRESENT or entry & FLAGS["large"]:
            break
        table = entry & ADDRESS
    return entry, shift


def is_mapped(address: int) -> bool:
    return bool(walk(address)[0] & PRESENT)


def describe(entry: int) -> str:
    if not entry & PRESENT:
        return "not present"
    flags = ", ".join(name for name, bit in FLAGS.items() if entry & bit)
    return f"{entry:#x}: frame {(entry & ADDRESS) >> kernel.PAGE_SHIFT}, {flags}"
