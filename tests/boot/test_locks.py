"""Advisory locks, where Linux cannot be the judge: see also user/abi/record_locks.c."""

import struct

from harness.relay import GETATTR, OPEN, WALK

STDIN_INODE = 1


def test_a_pipe_does_not_share_the_locks_of_a_file_with_its_number(relay):
    relay.add("test/lock_two")
    (relay.work / "file").touch()
    inode = struct.pack("<Q", (relay.work / "file").stat().st_ino)

    def renumber(request, reply):
        if reply and request.type in (WALK, GETATTR, OPEN):
            return reply[:7] + reply.fields.replace(inode, struct.pack("<Q", STDIN_INODE))

    relay.fault = renumber
    assert relay.run(["/work/lock_two", "/work/file"]).stdout == 2 * f"locked {STDIN_INODE}\n"
