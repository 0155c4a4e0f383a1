"""Runs `nixie debug` in batch mode, and cuts GDB's output into one answer for each command."""

import os
import re
import subprocess

from . import NIXIE
from .boot import TIMEOUT, processes_within

MARK = "@@@@"


def debug(folder, options, commands, status=0, input=""):
    """Returns the answers, and then all that was printed. The machine's own output is in that."""
    temporary = folder / "tmp"
    temporary.mkdir(exist_ok=True)
    script = [word for command in commands
              for word in ("-ex", f"echo \\n{MARK}\\n", "-ex", command)]
    done = subprocess.run(
        [NIXIE, "debug", f"--timeout={TIMEOUT}", *map(str, options), "--", "-nx", "-batch",
         *script],
        input=input, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace",
        env=os.environ | {"TMPDIR": str(temporary)}, cwd=folder, timeout=2 * TIMEOUT)
    assert done.returncode == status, done.stdout
    assert not re.search("Python Exception|Traceback|Error in testing", done.stdout), done.stdout
    assert not processes_within(temporary) and not list(temporary.iterdir())
    answers = [answer.strip("\n") for answer in done.stdout.split(MARK)[1:]]
    assert len(answers) == len(commands), done.stdout
    return answers, done.stdout
