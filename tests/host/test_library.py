"""The kernel's heap, library, calendar and random bytes, on the host."""

import pytest

from harness import host


@pytest.fixture(scope="module")
def heap():
    return host.build("tests/host/heap.c", "kernel/heap.c")


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_heap_keeps_blocks_apart_and_gives_every_frame_back(heap, seed):
    host.run(heap, seed)


@pytest.mark.parametrize("bug, finding", [("free-twice", "is freed twice"),
                                          ("write-after-free", "was written while it was free")])
def test_check_build_finds_misuse_of_the_heap(heap, bug, finding):
    assert finding in host.run(heap, bug, status=3).stdout


def test_formats_as_the_host_does():
    host.run(host.build("tests/host/format.c", "lib/format.c"))


def test_strings():
    host.run(host.build("tests/host/string.c", "lib/string.c", flags=["-ffreestanding"]))


def test_calendar():
    host.run(host.build("tests/host/calendar.c", "arch/x86/calendar.c"))


def test_random_bytes_are_chacha20s():
    """The key stream for a key and a nonce of zeros: one block, and the start of the next."""
    stream = host.run(host.build("tests/host/random.c", "kernel/random.c")).stdout
    assert stream.startswith("76b8e0ada0f13d90405d6ae55386bd28")
    assert stream.endswith("c387b669b2ee6586" "9f07e7be5551387a")
