"""Checks `nixie sim` against a folder of traces: make check-traces TRACES=DIR.

DIR/expected.csv has the columns trace, frames and references, then the faults of one policy in each
further column. A trace NAME is the file NAME.trace.gz, NAME.trace or NAME beside it.
"""

import csv
import subprocess
import sys
from pathlib import Path

NIXIE = Path(__file__).resolve().parents[2] / "tools" / "nixie"
KEYS = ["trace", "frames", "references"]


def find_trace(folder, name):
    for suffix in (".trace.gz", ".trace", ""):
        if (folder / (name + suffix)).is_file():
            return folder / (name + suffix)
    sys.exit(f"check-traces: {folder} has no trace {name}")


def differences(folder, row, policies):
    run = subprocess.run([NIXIE, "sim", find_trace(folder, row["trace"]), "--csv", "--frames",
                          row["frames"], "--policy", ",".join(policies)],
                         stdout=subprocess.PIPE, text=True)
    if run.returncode:
        sys.exit(run.returncode)
    for policy, got in zip(policies, csv.DictReader(run.stdout.splitlines()), strict=True):
        if (got["references"], got["faults"]) != (row["references"], row[policy]):
            yield (f"{row['trace']}, {policy} in {row['frames']} frames: {got['faults']} faults in "
                   f"{got['references']} references, not {row[policy]} in {row['references']}")


def main(name):
    folder = Path(name).absolute()
    if not name or not (folder / "expected.csv").is_file():
        sys.exit("check-traces: give TRACES=DIR, a folder with an expected.csv and its traces")
    with (folder / "expected.csv").open(encoding="utf-8-sig", newline="") as file:
        reader = csv.DictReader(file, restval="")
        rows, columns = list(reader), reader.fieldnames or []
    policies = columns[len(KEYS):]
    if columns[:len(KEYS)] != KEYS or not policies or not rows:
        sys.exit(f"check-traces: expected.csv needs rows under {','.join(KEYS)},POLICY...")
    wrong = [line for row in rows for line in differences(folder, row, policies)]
    total = len(rows) * len(policies)
    print(*wrong, f"{total - len(wrong)} of {total} counts agree", sep="\n")
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
