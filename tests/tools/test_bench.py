"""The benchmark's arithmetic and its reading of a guest. No test here times anything."""

import itertools
import os
import subprocess
import sys
from contextlib import nullcontext

import pytest
from bench import __main__ as program
from bench import chart, linux, report, tuning
from bench.comparison import LINUX, NIXIE, PAPER, TRIES, Comparison, Plan, Result
from bench.guest import Guest, Sample, Stalled
from bench.linux import Tuning
from bench.rows import ROWS
from bench.scaling import Figure
from harness import BUILD, TOP
from nixie_tool.common.errors import Failure


@pytest.fixture
def shell():
    """The host's shell stands in for a machine."""
    with subprocess.Popen(["sh"], cwd=BUILD / "user" / "bench", stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE,
                          env={"PATH": f"{BUILD / 'root' / 'bin'}:{os.defpath}"}) as process:
        yield Guest("host", process.stdin.fileno(), process.stdout.fileno())


def results(ratios):
    return [Result(row, [{LINUX: [0.9 * ratio, ratio, 1.3 * ratio], NIXIE: [1.0] * 3,
                          PAPER: [2.0] * 3}])
            for row, ratio in zip(ROWS, ratios)]


def cells(table):
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()[2:]]


@pytest.mark.parametrize("row", [row for row in ROWS if row.group != "start"],
                         ids=lambda row: row.name)
def test_each_workload_runs_and_reports(shell, row, tmp_path):
    sample = shell.run(row.command_for(frames=100).replace("/tmp", str(tmp_path)))
    assert 0 < sample.figures["timed"] <= sample.figures["elapsed"]
    assert sample.peak_frames() >= 150 or not (row.pages and row.alone)
    assert bool(sample.output) == (row.group == "programs")


def test_a_workload_that_fails_counts_as_a_hang_and_keeps_its_words(shell):
    with pytest.raises(Stalled, match="status 1\n.*WRONG DATA"):
        shell.run("./lines write 10 | ./lines check 10")


def test_a_machine_that_stops_ends_the_run(shell):
    with pytest.raises(Failure, match="the machine stopped"):
        shell.run("exit")


def test_a_machine_that_is_silent_is_given_up(shell):
    with pytest.raises(Stalled, match="no answer in 0.1 seconds\nlast words"):
        shell.run("echo last words; sleep 1", patience=0.1)


def comparison_with_hangs(system, hangs):
    """Of two rows, in the second of which `system` hangs so many times."""
    class Hanging(Comparison):
        def _compare_in_one_boot(self, rows):
            while rows:
                if rows[0] == ROWS[1] and len(self.hangs) < hangs:
                    raise Stalled(system, f"{system}: no answer")
                self.results[rows.pop(0)].runs.append({})

    return Hanging(Plan(ROWS[:2], 1, 2048, False, {NIXIE: []}), None, print)


def test_only_the_row_in_which_linux_hung_is_run_again():
    comparison = comparison_with_hangs(LINUX, TRIES - 1)
    comparison.run()
    assert [len(result.runs) for result in comparison.results.values()] == [1, 1]
    assert comparison.hangs == [ROWS[1].title] * (TRIES - 1)


@pytest.mark.parametrize("system, hangs", [(LINUX, TRIES), (NIXIE, 1)])
def test_a_missing_row_fails_the_benchmark(system, hangs):
    with pytest.raises(Failure, match=f"'{ROWS[1].name}' is missing: {system}: no answer"):
        comparison_with_hangs(system, hangs).run()


def test_what_was_measured_before_a_failure_is_kept(monkeypatch, tmp_path):
    class Failing(Comparison):
        def run(self):
            self.results[ROWS[0]].runs.append({LINUX: [5.0], NIXIE: [1.0]})
            raise Failure("the row is missing")

    monkeypatch.setattr(program, "Comparison", Failing)
    monkeypatch.setattr(report, "describe_host", lambda: "A host.")
    monkeypatch.setattr("sys.argv", ["bench", "--output", str(tmp_path)])
    with pytest.raises(Failure, match="the row is missing"):
        program.run(program.parse_arguments())
    text = (tmp_path / "results.md").read_text()
    assert text.startswith("**Unfinished") and "5.00" in text and ROWS[1].title not in text


def compress_against(monkeypatch, hangs_with, rounds=1):
    class Starving(linux.Linux):
        """The larger its pool the faster it is."""
        def run(self, command, patience=None):
            if "compressible" in command and hangs_with(self.pool):
                raise Stalled(LINUX, "no answer")
            return Sample({"timed": 200 - self.pool, "count": 1, "peak_kib": 8192})

        def confine(self, frames):
            return frames

    monkeypatch.setattr(linux, "boot", lambda *_, **__: nullcontext(Starving(LINUX, -1, -1)))
    monkeypatch.setattr(Comparison, "_archive", lambda *_, **__: None)
    row = next(row for row in ROWS if row.name == "compressible")
    comparison = Comparison(Plan([row], rounds, 2048, False, {}), None, print)
    comparison.run()
    return comparison.results[row], len(comparison.hangs)


@pytest.mark.parametrize("best, given_up", [(75, [100]), (50, [75, 100])])
def test_a_pool_with_which_linux_keeps_hanging_is_given_up(monkeypatch, best, given_up):
    result, hangs = compress_against(monkeypatch, lambda pool: pool > best)
    assert result.tuning.zswap == best
    assert result.pools_given_up() == given_up
    assert hangs == TRIES * len(given_up)


def test_a_pool_with_which_linux_hangs_now_and_then_is_kept(monkeypatch):
    luck = itertools.cycle([True, False])
    result, hangs = compress_against(monkeypatch, lambda pool: pool and next(luck), rounds=8)
    assert result.tuning.zswap == 100 and hangs > 8


def test_a_pool_that_was_given_up_is_reported_with_its_best_trial():
    trials = {Tuning(0, False, 100): 4.0, Tuning(3, False, 100): 5.0, Tuning(0, False, 50): 3.0}
    result = Result(ROWS[0], [{LINUX: [9.0], NIXIE: [2.0]}], trials=trials)
    assert report.pool_given_up(result, 100).endswith("4 s, which is 2.00 times Nixie's median.")
    assert report.pool_given_up(result, 75).endswith("That may favour Nixie.")


def test_the_turns_before_a_hang_are_kept(monkeypatch):
    samples = itertools.count(1)

    class GoodForOneSample(linux.Linux):
        is_spent = False

        def run(self, command, patience=None):
            if self.is_spent:
                raise Stalled(LINUX, "no answer")
            self.is_spent = True
            return Sample({"timed": next(samples), "count": 1})

    monkeypatch.setattr(linux, "boot", lambda *_, **__: nullcontext(GoodForOneSample(LINUX, 0, 0)))
    monkeypatch.setattr(Comparison, "_archive", lambda *_, **__: None)
    row = next(row for row in ROWS if row.name == "writes")
    comparison = Comparison(Plan([row], 5, 2048, False, {}, runs=2), None, print)
    comparison.run()
    assert comparison.results[row].runs == [{LINUX: [1, 2, 3, 4, 5]}, {LINUX: [6, 7, 8, 9, 10]}]


@pytest.mark.parametrize("name, best", [("forward", Tuning(5, True)), ("random", Tuning(0, False)),
                                        ("compressible", Tuning(3, True, 100))])
@pytest.mark.parametrize("thorough", [False, True])
def test_linux_gets_its_best_setting(name, best, thorough):
    def cost(setting):
        return (abs(setting.page_cluster - best.page_cluster) + (setting.mglru != best.mglru)
                + abs(setting.zswap - best.zswap))

    row = next(row for row in ROWS if row.name == name)
    assert tuning.find_best(cost, row, thorough) == best


def test_the_unlikely_extreme_is_tried_only_if_the_default_beats_the_other():
    def search(best_size):
        tried = set()

        def cost(setting):
            tried.add(setting.page_cluster)
            return abs(setting.page_cluster - best_size)

        return tuning.find_best(cost, ROWS[0], False).page_cluster, tried

    assert search(5) == (5, {3, 5})
    assert search(0) == (0, {0, 3, 5})


def test_a_host_that_slows_down_within_a_turn_does_not_change_the_ratio():
    assert Result(ROWS[0], [{LINUX: [3, 3, 6], NIXIE: [1, 2, 2]}]).ratios_by_run(NIXIE) == [3]


def test_the_table_has_medians_spread_ratios_and_verdicts():
    lines = cells(report.ratio_table(results([4, 1])))
    assert lines[0][2:] == ["4 s ±20%", "1 s ±0%", "4.00", "4: met", "2.00"]
    assert lines[1][-2] == "4: **short**"


def test_a_goal_has_to_hold_in_every_run():
    result = Result(ROWS[0], [{LINUX: [cost], NIXIE: [1.0]} for cost in (5, 3.9, 6)])
    assert cells(report.ratio_table([result]))[0][4:] == ["5.00", "3.90 to 6.00", "4: **short**"]


def test_a_limit_is_an_upper_bound():
    lines = cells(report.figure_table([Figure("a", 0.5, "%", 1), Figure("b", 1.5, "%", 1)]))
    assert [line[-1] for line in lines] == ["1: met", "1: **short**"]


@pytest.mark.parametrize("seconds, text", [(12.34, "12.3 s"), (0.0009999, "1 ms"),
                                           (1.5e-6, "1.5 µs"), (4.6e-7, "460 ns")])
def test_durations(seconds, text):
    assert report.duration(seconds) == text


def test_the_chart_names_every_row(tmp_path):
    chart.draw(results([0.5] + [3] * len(ROWS)), tmp_path / "chart.svg")
    assert all(row.title in (tmp_path / "chart.svg").read_text() for row in ROWS)


@pytest.mark.parametrize("words", [["nonsense"], ["--rounds", "0"], ["--frames", "5"]])
def test_a_bad_argument_is_named(words):
    run = subprocess.run([sys.executable, "-m", "bench", *words], cwd=TOP / "tools",
                         capture_output=True, text=True)
    assert run.returncode == 2 and words[0] in run.stderr.splitlines()[-1]
