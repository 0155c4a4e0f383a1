"""What is repeated after an outage takes effect once, and open files outlive the outage."""

import os
import subprocess
from collections import Counter

import pytest
from harness import BUILD
from harness.relay import (CREATE, ERROR, LINK, MKDIR, MKNOD, REMOVE, RENAME, SETATTR, SYMLINK,
                           UNLINK, WRITE, Cut)

FIDS = {CREATE: 1, MKDIR: 1, MKNOD: 1, SYMLINK: 1, SETATTR: 1, WRITE: 1, REMOVE: 1, LINK: 2,
        RENAME: 2, UNLINK: 1}

CHANGES = """
    set -e -C
    for n in 1 2 3; do echo line $n >>log; done
    echo new >exclusive
    (umask 333; echo secret >unwritable)
    mkdir a a/b; ln -s a/b link; ln log a/second; mkfifo fifo
    echo one >one; echo two >two; mv one three; mv two one; mv three two
    echo old >target; echo new >source; mv source target
    mv a c; chmod 600 one
    echo gone >gone; rm gone; mkdir empty; rmdir empty
    exec 3>>open; echo before >&3; mv open moved; echo after >&3
    echo kept >unlinked; exec 4<unlinked; rm unlinked; cat <&4
    echo first >replaced; exec 5<replaced; echo second >other; mv other replaced; cat <&5
"""


def describe(folder):
    def contents(path):
        return os.readlink(path) if path.is_symlink() else path.is_file() and path.read_text()

    return {str(path.relative_to(folder)): (path.lstat().st_mode, path.lstat().st_nlink,
                                            contents(path)) for path in folder.rglob("*")}


@pytest.mark.both_kernels
@pytest.mark.parametrize("lost", ["request", "reply"])
def test_every_change_is_cut_once_and_made_once(relay, tmp_path, lost):
    tries, kinds = Counter(), set()

    def fault(request, reply):
        """Cuts every other try. Reopening an unwritable file takes changes of its mode, so with
        those it would never end: they are cut only the first time."""
        if request.type in FIDS and bool(reply) == (lost == "reply"):
            change = request.type, request.fields[4 * FIDS[request.type]:]
            tries[change] += 1
            if tries[change] == 1 or tries[change] % 2 and request.type != SETATTR:
                kinds.add(request.type)
                raise Cut()

    machine = relay.start("echo ready; read go; umask 022" + CHANGES)
    machine.wait_for_output("ready")
    relay.fault = fault
    machine.send("\n")
    result = machine.finish()

    (tmp_path / "linux").mkdir()
    linux = subprocess.run([BUILD / "root/bin/sh", "-c", CHANGES], cwd=tmp_path / "linux",
                           umask=0o22, capture_output=True, text=True, check=True)
    assert result.stdout == "ready\n" + linux.stdout
    assert describe(relay.work) == describe(tmp_path / "linux")
    assert kinds | {REMOVE} == set(FIDS) and not relay.swap_folders()


def test_a_repeated_removal_spares_a_new_file_of_that_name(relay):
    victim, successor = relay.work / "file", relay.work / "successor"

    def fault(request, reply):
        is_removal = reply and request.type in (REMOVE, UNLINK) and reply.type != ERROR + 1
        if is_removal and successor.exists():
            successor.rename(victim)
            raise Cut()

    victim.write_text("old")
    successor.write_text("new")
    relay.fault = fault
    assert relay.run("rm file").stats["reconnects"] == 1
    assert victim.read_text() == "new"


def test_only_one_of_those_who_make_a_name_during_an_outage_succeeds(relay):
    cuts = iter([True] * 6)

    def fault(request, reply):
        if request.type == MKDIR and b"lock" in request and next(cuts, False):
            raise Cut()

    relay.fault = fault
    script = "for n in 1 2 3 4; do mkdir lock && echo mine & done; wait"
    assert relay.run(script).stdout == "mine\n"
    assert not list(cuts), "every cut was made"


def test_open_files_outlive_an_outage(relay):
    script = """
        mkdir folder; cd folder
        echo unlinked >a; exec 3<a; rm a
        echo moved >b; exec 4<b; mv ../folder ../renamed
        umask 333; exec 5>c; umask 022
        echo shared >/dev/shm/d; exec 6</dev/shm/d; rm /dev/shm/d
        echo ready; read go
        cat <&3; cat <&4; echo unwritable >&5; cat c; cat <&6; stat -c %a c; ls -A . /dev/shm"""
    machine = relay.start(script)
    machine.wait_for_output("ready")
    relay.kill_server()
    relay.start_server()
    machine.send("\n")
    assert machine.finish().stdout.split() == [
        "ready", "unlinked", "moved", "unwritable", "shared", "444", ".:", "b", "c", "/dev/shm:"]
    assert not relay.swap_folders()


@pytest.mark.parametrize("outage, expected", [(False, "old\nnew\n"), (True, "Stale file handle")])
def test_an_open_file_that_the_host_replaces_is_never_the_new_one(relay, outage, expected):
    (relay.work / "file").write_text("old\n")
    (relay.work / "new").write_text("new\n")
    machine = relay.start("exec 3<file; echo ready; read go; cat <&3 2>&1; cat file")
    machine.wait_for_output("ready")
    (relay.work / "new").rename(relay.work / "file")
    if outage:
        relay.cut()
    machine.send("\n")
    output = machine.finish().stdout
    assert expected in output and output.count("new") == 1
