"""Runs the suites on both sides, and fails if Nixie fails a case that the host passes."""

import argparse
import json
import shutil
import subprocess
import sys
from pathlib import Path

from . import suite
from .exceptions import EXCUSED

FRAMES = 1024
TIMEOUT = 3 * 3600
NIXIE = Path(__file__).parents[1] / "nixie"
STRAY_FILE = Path("/tmp/passwd")  # tar's tests make it, to see that it stays empty


def run(side: str, command: list[str], folder: Path, path: Path | None = None) -> dict[str, bool]:
    """Keeps the output beside the folder, and counts the cases on a terminal as they end."""
    outcomes = {}
    environment = {"PATH": str(path), "HOME": str(folder)} if path else None
    with (open(folder.with_suffix(".log"), "w", buffering=1) as log,
          subprocess.Popen(command, cwd=folder, env=environment, stdin=subprocess.DEVNULL,
                           stdout=subprocess.PIPE, errors="replace") as process):
        assert process.stdout
        for name, passed in suite.results(line for line in process.stdout if log.write(line)):
            outcomes[name] = passed
            if sys.stderr.isatty():
                print(f"{side}: {len(outcomes)} cases", end="\r", file=sys.stderr)
    print(f"{side}: {sum(outcomes.values())} of {len(outcomes)} cases pass", flush=True)
    if process.returncode != 0:
        sys.exit(f"conformance: {side} ended with status {process.returncode}; see {log.name}")
    return outcomes


def run_on_host(script: str, folder: Path, programs: Path) -> dict[str, bool]:
    was_there = STRAY_FILE.exists()
    try:
        return run("host", [str(programs / "sh"), "-c", script], folder, programs)
    finally:
        if not was_there:
            STRAY_FILE.unlink(missing_ok=True)


def run_in_nixie(script: str, folder: Path) -> dict[str, bool]:
    stats = folder.with_suffix(".json")
    outcomes = run("Nixie", [str(NIXIE), "run", f"--frames={FRAMES}", f"--timeout={TIMEOUT}",
                             f"--share={folder}", f"--stats={stats}",
                             f"--log={folder.parent / 'kernel.log'}", "--", "sh", "-c", script],
                   folder)
    for name, count in json.loads(stats.read_text()).items():
        if name.startswith("leaked_") and count:
            sys.exit(f"conformance: {name} is {count}")
    return outcomes


def compare(host: dict[str, bool], nixie: dict[str, bool]) -> bool:
    """Prints the differences. An excuse that is no longer needed is a failure too."""
    good = any(host.values())
    for name in filter(host.get, host):
        if name in EXCUSED and nixie.get(name):
            print(f"PASSES, BUT IS EXCUSED: {name}")
            good = False
        elif name in EXCUSED:
            print(f"excused: {name}: {EXCUSED[name]}")
        elif not nixie.get(name):
            print(f"{'FAILS' if name in nixie else 'DID NOT RUN'} IN NIXIE: {name}")
            good = False
    passed = sum(nixie.get(name, False) for name in filter(host.get, host))
    print(f"Nixie passes {passed} of the {sum(host.values())} cases that the host passes")
    return good


def main() -> int:
    parser = argparse.ArgumentParser(prog="conformance", description=__doc__)
    parser.add_argument("--source", type=Path, required=True, help="BusyBox's source tree")
    parser.add_argument("--build", type=Path, required=True, help="Nixie's build folder")
    parser.add_argument("only", nargs="*", help="applets, or folders of the shell's tests")
    args = parser.parse_args()

    build = args.build.resolve()
    programs, work = build / "root" / "bin", build / "conformance" / "run"
    groups = suite.groups(args.source, programs)
    if unknown := set(args.only) - set(groups):
        parser.error(f"no tests of {', '.join(sorted(unknown))}; there are {', '.join(groups)}")
    script = suite.script(args.only or groups)

    shutil.rmtree(work, ignore_errors=True)
    suite.lay_out(args.source, build, work / "host", programs / "sh")
    suite.lay_out(args.source, build, work / "nixie", Path("/bin/sh"))
    if compare(run_on_host(script, work / "host", programs), run_in_nixie(script, work / "nixie")):
        return 0
    print(f"The output is in {work}: see nixie.log, kernel.log and nixie/shell/ash_test/*.fail")
    return 1


sys.exit(main())
