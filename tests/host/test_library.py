"""The kernel's heap and its formatting, on the host."""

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
