"""Measures Nixie against Linux, side by side, and prints the results as Markdown."""

import argparse
import shlex
import sys
import time
from pathlib import Path

from nixie_tool.common import paths
from nixie_tool.common.errors import Failure
from nixie_tool.launcher.workspace import Workspace

from . import chart, processors, report, scaling
from .comparison import NIXIE, PAPER, Comparison, Plan
from .rows import ROWS

CLOCK_TOLERANCE = 0.05
LEAST_FRAMES, MOST_FRAMES = 1024, 8192  # what Linux can be held to, and has room for threefold
ALL_MEASUREMENTS = "also"
MEASUREMENTS = scaling.MEASUREMENTS | processors.MEASUREMENTS

GROUPS = {group: [row.name for row in ROWS if row.group == group]
          for group in ("paging", "programs", "files", "basics", "host")}
GROUPS |= {ALL_MEASUREMENTS: list(MEASUREMENTS)}
NAMES = [*(row.name for row in ROWS), *MEASUREMENTS]

EPILOG = "rows, by group:\n{}\n  start\n\nexample:\n  make bench BENCH='basics random --rounds 5'"


def parse_arguments() -> argparse.Namespace:
    groups = "\n".join(f"  {group}: {' '.join(names)}" for group, names in GROUPS.items())
    parser = argparse.ArgumentParser(prog="bench", description=__doc__,
                                     epilog=EPILOG.format(groups),
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("rows", nargs="*", metavar="ROW", help="a row or a group of them (default: all)")
    add("--runs", type=int, default=1, metavar="N",
        help="times that all rows are measured, each time on new machines (default 1)")
    add("--rounds", type=int, default=3, metavar="N", help="of each row in a run (default 3)")
    add("--frames", type=int, default=2048, metavar="N",
        help="about how many frames the rows that page get (default 2048)")
    add("--thorough", action="store_true", help="try all of Linux's settings on each row")
    add("--no-paper", action="store_true", help="leave out the column for --paper")
    add("--nixie", type=shlex.split, default=[], metavar="OPTIONS",
        help="more options for `nixie run`, as in --nixie='--policy fifo'")
    add("--output", type=Path, default=paths.BUILD / "bench", metavar="DIR",
        help="where results.md and chart.svg go (default build/bench)")
    args = parser.parse_args()

    args.rows = [name for word in args.rows or NAMES for name in GROUPS.get(word, [word])]
    for name in args.rows:
        if name not in NAMES:
            parser.error(f"no row or group is named {name!r}; --help lists them")
    for name in ("runs", "rounds"):
        if getattr(args, name) < 1:
            parser.error(f"--{name} must be 1 or more")
    if not LEAST_FRAMES <= args.frames <= MOST_FRAMES:
        parser.error(f"--frames must be from {LEAST_FRAMES} to {MOST_FRAMES}")
    return args


def publish(comparison: Comparison, figures: list[scaling.Figure], plan: Plan, folder: Path,
            warnings: list[str]) -> None:
    text = "\n\n".join([*warnings, *report.paragraphs(comparison, figures, plan)]) + "\n"
    print(text, end="")
    (folder / "results.md").write_text(text)
    if comparison.measured():
        chart.draw(comparison.measured(), folder / "chart.svg")


def run(args: argparse.Namespace) -> None:
    start = time.monotonic()

    def progress(text: str) -> None:
        minutes, seconds = divmod(int(time.monotonic() - start), 60)
        print(f"{minutes:2}:{seconds:02} {text}", file=sys.stderr)

    systems = {NIXIE: args.nixie} | ({} if args.no_paper else {PAPER: [*args.nixie, "--paper"]})
    plan = Plan([row for row in ROWS if row.name in args.rows], args.rounds, args.frames,
                args.thorough, systems, args.runs)
    args.output.mkdir(parents=True, exist_ok=True)
    figures: list[scaling.Figure] = []
    with Workspace() as workspace:
        comparison = Comparison(plan, workspace.folder, progress)
        try:
            comparison.run()
            for name, measure in MEASUREMENTS.items():
                if name in args.rows:
                    progress(f"also measured: {name}")
                    figures += measure(plan)
        except (Failure, KeyboardInterrupt):
            publish(comparison, figures, plan, args.output, ["**Unfinished:** rows are missing."])
            raise
    publish(comparison, figures, plan, args.output, [])
    progress(f"the results are in {args.output}")
    for name, error in report.clock_errors(comparison.guests).items():
        if abs(error) > CLOCK_TOLERANCE:
            raise Failure(f"{name}'s clock differs from the host's by {error:+.1%}: "
                          "do not trust these figures")


if __name__ == "__main__":
    try:
        run(parse_arguments())
    except (Failure, OSError) as failure:
        sys.exit(f"bench: {failure}")
    except KeyboardInterrupt:
        sys.exit(130)
