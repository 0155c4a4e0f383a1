"""The manual lists every system call that is built, and its tables of calls list no other."""

import re

from harness import BUILD, TOP, host


def built_calls():
    symbols = host.run("nm", BUILD / "nixie.elf").stdout
    built = set(re.findall(r" call_entry_(\w+)", symbols))
    assert len(built) > 100
    return built


def test_every_call_is_in_the_manual():
    manual = "".join((TOP / "docs" / page).read_text() for page in ("system-calls.md", "files.md"))
    assert built_calls() - set(re.findall(r"`(\w+)`", manual)) == set()


def test_every_call_with_a_row_is_built():
    manual = (TOP / "docs" / "system-calls.md").read_text()
    first_cells = " ".join(re.findall(r"^\| (`.*?) \|", manual, re.MULTILINE))
    listed = set(re.findall(r"`(\w+)`", first_cells))
    assert len(listed) > 50
    assert listed - built_calls() == set()
