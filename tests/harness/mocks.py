"""Stand-ins for the host's programs."""

import os


def mock_programs(folder, scripts):
    """Writes a shell script for each name, and returns an environment that finds them first.
    $CALLS names a file in `folder` for them to record their calls in."""
    for name, script in scripts.items():
        program = folder / name
        program.write_text(f"#!/bin/sh\n{script}\n")
        program.chmod(0o755)
    (folder / "calls").touch()
    return os.environ | {"PATH": f"{folder}:{os.environ['PATH']}", "CALLS": str(folder / "calls")}
