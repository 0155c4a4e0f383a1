"""Lays out a copy of BusyBox's two suites, the applets' and the shell's, and reads their output."""

import re
import shutil
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from .exceptions import LEFT_OUT

APPLET_RESULT = re.compile(r"(PASS|FAIL): (.*)")
SHELL_RESULT = re.compile(r"(ash-\w+/\S+): (ok|fail)")
HELPERS = ["printenv", "recho", "zecho"]


def groups(source: Path, programs: Path) -> list[str]:
    """The applets that are built and have tests, and then the shell's folders of tests."""
    tested = {entry.name.removesuffix(".tests") for entry in (source / "testsuite").iterdir()}
    built = {program.name for program in programs.iterdir()}
    shell = [folder.name for folder in source.glob("shell/ash_test/ash-*")]
    return sorted((tested & built) - set(LEFT_OUT)) + sorted(shell)


def every_option(source: Path) -> str:
    """A .config that skips no case. One whose feature is not built fails on the host too."""
    names = {name for file in [*source.glob("**/*.c"), *source.glob("**/Config.*")]
             for name in re.findall(rb"^(?://config:)?config (\w+)", file.read_bytes(), re.M)}
    return "".join(f"CONFIG_{name.decode()}=y\n" for name in sorted(names))


def lay_out(source: Path, build: Path, folder: Path, shell: Path) -> None:
    """Scripts get `shell` in place of /bin/sh, which on the host is not BusyBox."""
    shutil.copytree(source / "testsuite", folder / "testsuite")
    shutil.copytree(source / "shell" / "ash_test", folder / "shell" / "ash_test")
    shutil.copy(build / "root" / "bin" / "busybox", folder)
    for helper in HELPERS:
        shutil.copy(build / "conformance" / helper, folder / "shell" / "ash_test")
    (folder / ".config").write_text(every_option(source))
    for script in folder.glob("testsuite/*.tests"):
        script.write_bytes(script.read_bytes().replace(b"#!/bin/sh", b"#!" + bytes(shell), 1))


def script(chosen: list[str]) -> str:
    """A shell script that runs these groups, from the top of a copy."""
    shell = " ".join(group for group in chosen if group.startswith("ash-"))
    applets = " ".join(group for group in chosen if not group.startswith("ash-"))
    return "".join([
        "exec </dev/null 2>&1\n",
        f"(cd testsuite && sh runtest -v {applets})\n" if applets else "",
        f"(cd shell/ash_test && sh run-all {shell})\n" if shell else "",
        "exit 0\n",
    ])


def results(lines: Iterable[str]) -> Iterator[tuple[str, bool]]:
    """Each case's name and whether it passed. A name that comes again gets a number."""
    seen: Counter[str] = Counter()
    for line in lines:
        if found := APPLET_RESULT.match(line):
            name, passed = found[2], found[1] == "PASS"
        elif found := SHELL_RESULT.match(line):
            name, passed = found[1], found[2] == "ok"
        else:
            continue
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name} ({seen[name]})", passed
