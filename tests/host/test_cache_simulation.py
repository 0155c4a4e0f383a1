"""The file cache against its model: see simulation/cached.c."""

import re

import pytest
from harness import TOP, host, simulation

CHECK = "vm/linux/file_check.c"
STALE_BUGS = {
    "a version is trusted as soon as it is seen": (
        CHECK, "is_trusted = has_settled", "is_trusted = has_settled || belief"),
    "a belief outlasts the news": (CHECK, "cache->belief == file_belief(file)", "file"),
    "a written page loses its old bytes": (
        "vm/linux/file_change.c", "old_end > start && (", "old_end < start && ("),
    "only the size tells of a change": (
        CHECK, "is_same_version(&version, &cache->version)", "version.size == segment->size"),
    "a locked page does not follow": (
        "vm/linux/file_change.c", "result > 0 && pte", "result < 0 && pte"),
    "a kept segment outlives the machine": ("vm/linux/file_table.c", "is_stopping = true;", ""),
}


def test_the_cache_is_exercised():
    done = host.run(simulation.build(), "policy=sprite", "paper=0", "frames=96", "runs=8",
                    "actions=1000", timeout=300)
    for name in ["hits", "checks", "pages_stale", "pages_recycled", "reads_uncached",
                 "pages_written", "pages_shared"]:
        assert re.search(f" file_{name}=[1-9]", done.stdout), name


@pytest.mark.planted
@pytest.mark.parametrize("bug", STALE_BUGS)
def test_a_stale_cache_is_found_out(tmp_path, bug):
    name, piece, replacement = STALE_BUGS[bug]
    source, planted = (TOP / name).read_text(), tmp_path / "planted.c"
    assert source.count(piece) == 1, f"{name} has changed: plant this bug anew"
    planted.write_text(source.replace(piece, replacement))
    done = host.run(simulation.build({name: planted}), "policy=sprite", "paper=0", "frames=1024",
                    "hazards=0", "runs=60", status=1, timeout=300)
    assert "stale data" in done.stderr or "leaked" in done.stderr
