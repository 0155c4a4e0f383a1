"""`drop_behind` and `keep_code`, judged by the pages that have to be read again."""

import pytest

FRAMES = 512


def reads(boot, pages):
    """The statistics of a string of stores, with drop_behind and without."""
    string = " ".join(f"{page}w" for page in pages)
    return [boot(["replay"], input=string, frames=FRAMES, set=settings).stats
            for settings in ({}, {"drop_behind": 0})]


@pytest.mark.both_kernels
@pytest.mark.parametrize("order", ["forward", "backward"])
def test_a_long_loop_keeps_part_of_its_pages(boot, order):
    stats = boot(["hog", "-p", 6, "-o", order, "6M"], frames=FRAMES).stats
    touches = 7 * 3 * FRAMES
    assert touches * 2 / 3 < stats["swap_ins"] < touches * 0.9
    assert stats["frames_unused_least"] == stats["reclaim_faults"] == 0


@pytest.mark.parametrize("options", [{"paper": True}, {"set": {"drop_behind": 0}},
                                     {"policy": "fifo", "set": {"drop_behind": 1}}], ids=str)
def test_without_it_every_touch_of_a_long_loop_faults(boot, options):
    stats = boot("hog -p 2 6M", frames=FRAMES, **options).stats
    assert stats["swap_ins"] >= 3 * 3 * FRAMES and stats["pages_dropped_behind"] == 0


def test_a_loop_that_fits_after_one_that_does_not_soon_stops_faulting(boot):
    short = FRAMES * 2 // 3
    on, off = reads(boot, [*range(4 * FRAMES), *list(range(short)) * 20])
    assert on["pages_dropped_behind"] > 0
    assert on["swap_ins"] < off["swap_ins"] + 2 * short


def test_idle_pages_outside_a_sweep_still_go(boot):
    idle, sweep = list(range(20000, 20100)), list(range(3 * FRAMES))
    stats = [boot(["replay"], input=" ".join(f"{page}w" for page in idle + sweep * 2 + idle
                                             + sweep * 2 + last), frames=FRAMES,
                  set={"read_ahead": 0, "clock_rate": 0}).stats for last in ([], idle)]
    assert stats[0]["pages_dropped_behind"] > 4 * FRAMES
    assert stats[1]["swap_ins"] - stats[0]["swap_ins"] > len(idle) / 2


def test_a_sparse_walk_is_no_sweep(boot):
    on, _ = reads(boot, list(range(0, 7 * 2 * FRAMES, 7)) * 2)
    assert on["swap_ins"] > FRAMES and on["pages_dropped_behind"] == 0


@pytest.mark.check_kernel
def test_a_forks_child_sweeps_as_its_parent_did(boot):
    stats = boot([boot.add("bench/paging"), "fork", 3 * FRAMES], frames=FRAMES).stats
    assert stats["cow_copies"] >= 3 * FRAMES and stats["swap_ins"] < 2 * 3 * FRAMES * 0.95


LOST_ONCE = "lua -e x=1; hog 12M >/dev/null;"


def code_read_by_a_second_lua(boot, hog, lost=LOST_ONCE, **settings):
    script = (f"{lost} lua -e x=1; {hog} >/dev/null; "
              "vmstat code_page_ins; lua -e x=1; vmstat code_page_ins")
    before, after = boot(script, frames=2 * FRAMES, set=settings).stdout.split()
    return int(after) - int(before)


def test_only_code_that_came_back_outlasts_a_burst_of_paging(boot):
    hog = "hog -p 1 -o random 8M"
    assert code_read_by_a_second_lua(boot, hog) < 40
    assert code_read_by_a_second_lua(boot, hog, lost="") > 50
    assert code_read_by_a_second_lua(boot, hog, keep_code=0) > 50


def test_code_is_not_kept_for_ever(boot):
    hog = ("until [ $(vmstat clock_frames) -gt 200000 ]; do usleep 100000; done; "
           "hog -p 1 -o random 8M")
    assert code_read_by_a_second_lua(boot, hog, clock_rate=200000) > 50


def test_code_keeps_to_its_share(boot):
    script = "lua -e x=1; sqlite :memory: 'select 1'; hog 6M; " * 2 + "vmstat code_pages_kept"
    assert 0 < int(boot(script, frames=FRAMES, set={"keep_code": 10}).stdout.split()[-1]) <= 51
