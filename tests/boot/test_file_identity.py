"""Which names lead to one file. 9P gives a file a number, and each file system has its own."""

import itertools
import os
import struct

import pytest

from harness.relay import CREATE, GETATTR, OPEN, STATFS, WALK

AS_ONE = ["status", "locks", "data"]
VOLUME_ID = slice(55, 63)  # in the reply to STATFS


def pretend(relay, volume_ids, numbered_alike=()):
    """The exports get `volume_ids` in turn. The second of two files gets the first's number."""
    numbers = [struct.pack("<Q", path.stat().st_ino) for path in numbered_alike]

    def fault(request, reply):
        if reply and request.type == STATFS:
            changed = bytearray(reply)
            changed[VOLUME_ID] = struct.pack("<Q", next(volume_ids))
            return changed
        if reply and numbers and request.type in (WALK, GETATTR, OPEN):
            return reply[:7] + reply.fields.replace(numbers[1], numbers[0])

    relay.fault = fault


def make_file(path):
    path.write_text("text")


@pytest.mark.parametrize("make", [make_file, os.mkfifo])
@pytest.mark.parametrize("step", [1, 0], ids=["named_volumes", "nameless_volumes"])
def test_files_of_two_file_systems_may_have_one_number(relay, make, step):
    relay.add("test/same_file")
    files = relay.root / "tmp/file", relay.work / "file"
    for path in files:
        make(path)
    pretend(relay, itertools.count(step, step), files)
    assert relay.run("/work/same_file /tmp/file /work/file", share=relay.work).stdout == ""


def test_a_file_with_the_number_of_a_running_program_is_not_busy(relay):
    make_file(relay.work / "file")
    pretend(relay, itertools.count(1), [relay.root / "bin/sh", relay.work / "file"])
    relay.run("echo new > /work/file", share=relay.work)
    assert (relay.work / "file").read_text() == "new\n"


@pytest.mark.parametrize("make", [make_file, os.mkfifo])
def test_a_hard_link_in_another_export_is_the_same_file(relay, make):
    relay.add("test/same_file")
    make(relay.root / "tmp/file")
    os.link(relay.root / "tmp/file", relay.work / "link")
    pretend(relay, itertools.repeat(7))
    result = relay.run("/work/same_file /tmp/file /work/link", share=relay.work)
    assert result.stdout.split() == AS_ONE


def test_an_export_that_is_mounted_twice_needs_no_volume_id(relay):
    relay.add("test/same_file")
    make_file(relay.root / "tmp/file")
    pretend(relay, itertools.repeat(0))
    result = relay.run("/work/work/same_file /tmp/file /work/tmp/file", share=relay.root)
    assert result.stdout.split() == AS_ONE


def test_shared_memory_is_the_same_file_under_both_its_names(boot):
    program = boot.add("test/same_file")
    result = boot(f"echo text > /dev/shm/file; {program} /dev/shm/file /swap/*/shm/file")
    assert result.stdout.split() == AS_ONE


def test_a_file_that_appears_between_lookup_and_creation_is_cut(relay):
    def come_first(request, reply):
        if not reply and request.type == CREATE and b"contested" in request:
            (relay.work / "contested").write_text("somebody else's text")

    relay.fault = come_first
    relay.run("echo mine > /work/contested")
    assert (relay.work / "contested").read_text() == "mine\n"
