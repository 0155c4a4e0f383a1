"""Lua, SQLite and sort work on three times their frames, and print what they print on the host."""

import os
import shutil
import subprocess

import pytest
from harness import BUILD

FRAMES = 512
PAGES = 3 * FRAMES

COMMANDS = {
    "lua": f"lua documents.lua {PAGES}",
    "sqlite": f"sqlite :memory: 'CREATE TABLE size AS SELECT {PAGES} AS pages' "
              '"$(cat records.sql)"',
    "sqlite-file": f"sqlite db 'CREATE TABLE size AS SELECT {PAGES} AS pages' "
                   "'PRAGMA cache_size = 10000' 'PRAGMA mmap_size = 100000000' "
                   "\"$(grep -v PRAGMA records.sql)\" 'PRAGMA integrity_check'; md5sum db; rm db",
    "sort": f"./lines write {PAGES} | sort | md5sum",
}


@pytest.mark.parametrize("name", COMMANDS)
def test_it_prints_what_it_prints_on_the_host(boot, name):
    shutil.copytree(BUILD / "user" / "bench", boot.share, dirs_exist_ok=True)
    on_host = subprocess.run(COMMANDS[name], shell=True, cwd=boot.share, check=True, timeout=60,
                             env={"PATH": f"{BUILD / 'root' / 'bin'}:{os.defpath}"},
                             capture_output=True, text=True)
    result = boot(COMMANDS[name], frames=FRAMES)
    assert on_host.stdout and not on_host.stderr
    assert (result.stdout, result.stderr) == (on_host.stdout, "")
    assert result.stats["swap_outs"] >= PAGES - FRAMES and result.stats["swap_ins"] >= FRAMES
