"""The manual lists every system call that is built."""

import re

from harness import BUILD, TOP, host


def test_every_call_is_in_the_manual():
    symbols = host.run("nm", BUILD / "nixie.elf").stdout
    built = set(re.findall(r" call_entry_(\w+)", symbols))
    manual = "".join((TOP / "docs" / page).read_text() for page in ("system-calls.md", "files.md"))
    assert len(built) > 100
    assert built - set(re.findall(r"`(\w+)`", manual)) == set()
