"""The VM against its model: see simulation/simulation.h."""

import re
import shlex
from collections import Counter

import pytest
from harness import TOP, host, simulation, traces

GEOMETRIES = ["sun2", "sun3", "wide"]
RIVALS = sorted(path.stem.replace("_", "-") for path in TOP.glob("vm/policy/*.c")
                if path.stem not in ("registry", "sprite"))

# A file, a piece of it, and what takes its place in a copy.
PLANTED_BUGS = {
    "a modified bit is lost with its mapping": (
        "arch/sun2/segment_map.c", "|= bits;", "|= bits & MMU_REFERENCED;"),
    "a modified bit is cleared behind the TLB": (
        "arch/x86/tlb.c", "invalidate(space, page); /*", "/*"),
    "a page is freed in transit": (
        "vm/ring.c", "!frame_is_in_transit(pte_frame(pte))", "true"),
    "a refused write counts as done": (
        "vm/cleaner.c", "frame->modified = true;", ""),
    "fork leaves pages writable": (
        "vm/fork.c", "mmu_write_protect(&from->mmu);", ""),
    "a compressed page outlives its entry": ("vm/ring.c", "swap_drop_copy(pte);", ""),
    "a swap file outlives its segment": (
        "vm/segment.c", "swap_remove(segment);", ""),
}

# The same, for bugs that only a server that refuses can show.
CHANGE = "vm/linux/file_change.c"
TRUSTING_BUGS = {
    "a refused truncation drops pages": (CHANGE, "if (!error)\n        resize(", "resize("),
    "a refused write changes pages": (
        CHANGE, "if (written > 0)", "patch(segment, bytes, size, offset); if (written > 0)"),
    "too small a size is believed": (CHANGE, "*size >= known", "true"),
    "one refusal loses the last stores": (
        "vm/linux/mapped_file.c", "#define LAST_TRIES 6", "#define LAST_TRIES 1"),
    "one failed read loses a page": ("vm/retry.c", "#define TRIES 6", "#define TRIES 1"),
    "a short read passes for a page": (
        "vm/page_in.c", " || (size_t)received < place->size", ""),
}


@pytest.fixture(scope="module")
def program():
    return simulation.build()


def simulate(program, *, status=0, **arguments):
    words = [f"{name}={value}" for name, value in arguments.items()]
    return host.run(program, *words, status=status, timeout=300)


def totals(done):
    counters = Counter()
    for name, value in re.findall(r"(\w+)=(\d+)", done.stdout):
        counters[name] += int(value)
    return counters


@pytest.mark.parametrize("mmu", GEOMETRIES)
def test_sprites_policy(program, mmu):
    seed = 100 * GEOMETRIES.index(mmu)
    counters = totals(simulate(program, policy="sprite", mmu=mmu, seed=seed, runs=12, actions=1000))
    reached = ["swap_ins", "file_page_outs", "cow_copies", "code_hits", "pages_read_ahead"]
    assert [name for name in reached if not counters[name]] == []


def test_a_server_that_fumbles_costs_no_page(program):
    done = simulate(program, policy="sprite", frames=96, hazards=0, hiccups=1, runs=3)
    counters = totals(done)
    assert counters["server_hiccups"] and counters["reads_failed"] and not counters["pages_lost"]
    assert done.stdout.splitlines()[-1].startswith("passed: ")


def test_sweeps_drop_pages_behind_them(program):
    counters = totals(simulate(program, policy="sprite", frames=64, paper=0, loops=1, runs=6,
                               actions=400))
    assert counters["pages_dropped_behind"] > 200


def test_regions_are_read_around(program):
    counters = totals(simulate(program, policy="sprite", frames=96, paper=0, read_around=12, runs=6,
                               actions=600))
    assert counters["pages_read_around"] > 50


def test_compressed_pages(program):
    counters = totals(simulate(program, policy="sprite", frames=64, compress=5, runs=6))
    assert counters["compressed_ins"] and counters["compressed_write_backs"]


def test_the_pool_s_records_survive_any_order_of_drops():
    pool = host.build("tests/host/pool.c", "vm/extras/compress/pool.c", "lib/trace.c",
                      "vm/extras/compress/codec.c", "lib/format.c", flags=simulation.LZ4)
    assert host.run(pool).stdout == "passed\n"


def test_every_hazard_at_once(program):
    counters = totals(simulate(program, policy="sprite", frames=64, hazards=100, runs=8))
    assert counters["server_refusals"] and counters["reads_failed"] and counters["heap_refusals"]
    assert counters["clones"]


@pytest.mark.parametrize("policy", RIVALS)
def test_a_rival_policy(program, policy):
    for number, mmu in enumerate(GEOMETRIES):
        seed = 100 * RIVALS.index(policy) + number
        done = simulate(program, policy=policy, mmu=mmu, frames=96, seed=seed, actions=800)
        assert totals(done)["evictions"]


def test_thefts_lose_nothing(program):
    counters = totals(simulate(program, policy="sprite", mmu="sun2", frames=768, scatter=1, runs=2))
    assert counters["pmeg_steals"] > 100 and counters["context_steals"] and counters["swap_ins"]


def test_a_seed_repeats_exactly_and_its_trace_adds_up(program, tmp_path):
    first, second = (simulate(program, policy="sprite", frames=64, actions=500,
                              trace=tmp_path / name).stdout for name in "ab")
    assert first == second and (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    traces.check_whole(traces.read(tmp_path / "a"))


@pytest.mark.parametrize("word", ["sead=5", "runs=many", "frames=", "verbose"])
def test_a_mistyped_argument_is_refused(program, word):
    assert f"'{word}' is not understood" in host.run(program, word, status=2).stderr


def plant(folder, name, piece, replacement):
    source = (TOP / name).read_text()
    assert source.count(piece) == 1, f"{name} has changed: plant this bug anew"
    (folder / "planted.c").write_text(source.replace(piece, replacement))
    return simulation.build({name: folder / "planted.c"})


@pytest.mark.planted
@pytest.mark.parametrize("bug", PLANTED_BUGS)
def test_a_planted_bug_is_found_and_its_seed_repeats_it(program, tmp_path, bug):
    planted = plant(tmp_path, *PLANTED_BUGS[bug])
    report = simulate(planted, policy="sprite", frames=96, runs=40, status=1).stderr
    advice = report.splitlines()[-1]
    arguments = shlex.split(advice)[-1].removeprefix("ARGS=").split()
    arguments.remove("verbose=1")
    again = host.run(planted, *arguments, status=1).stderr
    assert re.findall("^step .*", again, re.M) == re.findall("^step .*", report, re.M)
    assert "steps=" in host.run(program, *arguments).stdout  # the seed passes without the bug


@pytest.mark.planted
@pytest.mark.parametrize("bug", TRUSTING_BUGS)
def test_trust_in_the_server_is_found_out(tmp_path, bug):
    planted = plant(tmp_path, *TRUSTING_BUGS[bug])
    done = simulate(planted, policy="sprite", frames=128, hazards=0, hiccups=1, actions=600,
                    runs=200, status=1)
    assert re.search("wrong data|a fault at page|given up too soon|read gives", done.stderr)
    assert "passed" not in done.stdout


def test_a_move_leaves_no_mapping_behind_when_memory_is_short(program):
    assert totals(simulate(program, seed=1026))["heap_refusals"] > 100
