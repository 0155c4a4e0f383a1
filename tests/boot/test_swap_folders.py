"""Each machine has a folder under /swap. A crashed machine's is cleared away, and no other."""

import os
import signal
import time

from harness import wait_until


def start_paging(relay):
    """Returns a machine that has pages on the server, and its folder."""
    before = set(relay.swap_folders())
    machine = relay.start("mkdir -p /dev/shm/a/b; ln -s /work /dev/shm/a/b/link; hog --wait 1M",
                          frames=128)
    machine.wait_for_output("hog: written")
    (folder,) = set(relay.swap_folders()) - before
    return machine, folder


def is_locked(folder):
    with open("/proc/locks") as locks:
        return f":{folder.stat().st_ino} " in locks.read()


def test_only_the_folder_of_a_crashed_machine_is_cleared_away(relay):
    (relay.work / "precious").touch()
    (relay.root / "swap" / "notes").mkdir()
    crashed, crashed_folder = start_paging(relay)
    recent, recent_folder = start_paging(relay)
    stopped, stopped_folder = start_paging(relay)
    wait_until(lambda: is_locked(stopped_folder), "the machine to lock its folder")
    (qemu,) = stopped.processes("qemu-system-x86")
    os.kill(qemu, signal.SIGSTOP)
    try:
        crashed.stop()
        recent.stop()
        janitor = relay.start("echo ready; read go")
        janitor.wait_for_output("ready")
        yesterday = time.time() - 86400
        for folder in set(relay.swap_folders()) - {recent_folder}:  # the janitor must renew its own
            os.utime(folder, (yesterday, yesterday))
        janitor.wait_for_log(f"cleared away /swap/{crashed_folder.name}")
        janitor.send("\n")
        janitor.finish()
    finally:
        os.kill(qemu, signal.SIGCONT)

    assert set(relay.swap_folders()) == {recent_folder, stopped_folder, relay.root / "swap/notes"}
    assert (relay.work / "precious").exists()
    assert "hog: ok" in stopped.finish().stdout


def test_a_machine_leaves_nothing_under_swap(relay):
    relay.run("mkdir -p /dev/shm/a/b; echo text >/dev/shm/a/b/c; ls /swap/*/shm/a; hog 1M",
              frames=128)
    assert not relay.swap_folders()


def test_a_root_without_swap_is_given_one(relay):
    (relay.root / "swap").rmdir()
    assert "hog: ok" in relay.run("hog 1M", frames=128).stdout


def test_a_root_whose_swap_is_no_folder_is_refused(relay):
    (relay.root / "swap").rmdir()
    (relay.root / "swap").symlink_to(relay.work)
    assert "cannot make a folder in /swap" in relay.run("true", status=125).stderr
    assert not list(relay.work.iterdir())
