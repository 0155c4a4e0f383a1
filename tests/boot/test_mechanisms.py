"""The programs in user/check, one for each of the paper's mechanisms, and the tools that show
those mechanisms at work."""

import shutil
import subprocess

import pytest
from harness import TOP

CHECKS = sorted(source.stem for source in (TOP / "user" / "check").glob("*.c"))


@pytest.mark.parametrize("name", CHECKS)
@pytest.mark.parametrize("kernel, options", [
    ("plain", {}),
    ("check", {"mmu": "sun2"}),
    ("plain", {"mmu": "sun3", "paper": True}),
], ids=["wide", "sun2", "sun3-paper"], indirect=["kernel"])
def test_check(boot, name, options):
    output = boot([f"check-{name}"], frames=512, **options).stdout
    assert output.startswith(("ok", "fork")) and "FAILED" not in output
    assert ("no modified bit is lost" in output) == (name == "mmu" and "mmu" in options)


@pytest.mark.parametrize("rate", [0, 300, 30000])
def test_the_clock_never_outruns_its_rate(boot, rate):
    """A busy host can only slow it, so the least is checked by waiting."""
    output = boot(f"until [ $(vmstat clock_frames) -ge {rate // 2} ]; do usleep 50000; done; "
                  "usleep 200000; vmstat clock_frames; cat /proc/uptime",
                  set={"clock_rate": rate}).stdout.split()
    assert rate // 2 <= int(output[0]) <= rate * (float(output[1]) + 0.1)


def test_a_second_run_loads_no_code_page(boot):
    output = boot("for program in hog lua lua; do $program -e 'x = 1' 2>/dev/null; "
                  "vmstat code_page_ins; done").stdout
    before, first, second = map(int, output.split())
    assert before < first == second


@pytest.fixture
def editions(tmp_path):
    """Two programs of the same size."""
    for name in ("old", "new"):
        subprocess.run(["x86_64-linux-musl-gcc", "-static", "-xc", "-", "-o", tmp_path / name],
                       input=f'#include <stdio.h>\nint main(void) {{ puts("{name} code"); }}',
                       text=True, check=True)
    return tmp_path / "old", tmp_path / "new"


@pytest.mark.parametrize("rebuild", [shutil.copyfile, shutil.move], ids=["in place", "renamed"])
def test_a_program_rebuilt_on_the_host_runs_its_new_code(boot, editions, rebuild):
    old, new = editions
    shutil.copy(old, boot.share / "program")
    machine = boot.start("./program; ./program; echo ready; read line; ./program")
    machine.wait_for_output("ready")
    rebuild(new, boot.share / "program")
    machine.send("\n")
    assert machine.finish().stdout == "old code\nold code\nready\nnew code\n"


@pytest.mark.parametrize("rebuild", ["cat new >old", "mv new old", "rm old; cp new old"])
def test_a_program_rebuilt_in_the_machine_runs_its_new_code(boot, editions, rebuild):
    for program in editions:
        shutil.copy(program, boot.share)
    assert boot(f"./old; {rebuild}; ./old").stdout == "old code\nnew code\n"


def test_segments_lists_sharers_and_pages(boot):
    output = boot("hog --wait-for done 4M | { read written; segments; >done; cat; }",
                  frames=512).stdout
    rows = [line.split() for line in output.splitlines()[1:-1]]
    heap = max((row for row in rows if row[1] == "heap"), key=lambda row: int(row[4]))
    _, _, sharers, resident, swapped, swap_file, *_, pid = heap
    assert (sharers, swap_file) == ("1", "yes")
    assert int(swapped) >= 512 and int(resident) + int(swapped) >= 1024
    assert sorted(row[1] for row in rows if row[-1] == pid) == ["code", "heap", "stack"]


def test_vmstat_shows_paging(boot):
    output = boot("hog 4M >/dev/null; vmstat", frames=512).stdout.splitlines()
    row = dict(zip(output[1].split(), map(int, output[2].split()), strict=True))
    assert row["total"] == 512 and row["zero"] >= 1024 and min(row["in"], row["out"]) >= 512


def test_vmtop_shows_a_running_hog_and_quits(boot):
    machine = boot.terminal("hog --sleep 1000 4M >/dev/null & vmtop", frames=512)
    machine.pty.expect(r"heap +1 +\d+ +\d{3,} yes")
    machine.pty.send("q")
    machine.finish()
