"""What a fork costs, and what it leaves. user/abi/copy_on_write.c checks what it means."""

import pytest

PAGES = 200  # in each half of the heap of user/test/fork_cost.c
SLACK = 16  # for the program's own stack and data


def figures(line):
    pairs = (word.split("=") for word in line.split() if "=" in word)
    return {name: int(value) for name, value in pairs}


def costs(boot, **options):
    lines = boot([boot.add("test/fork_cost")], frames=1024, **options).stdout.splitlines()
    return {line.split()[0]: figures(line) for line in lines}


@pytest.mark.both_kernels
def test_fork_copies_no_page_and_does_no_io(boot):
    cost = costs(boot)
    assert cost["fork"]["fork_copies"] == cost["fork"]["swap_outs"] == 0
    assert cost["fork"]["swap_ins"] == 0
    assert cost["fork"]["cow_copies"] < SLACK and cost["read"]["cow_copies"] < SLACK
    assert PAGES <= cost["write"]["cow_copies"] < PAGES + SLACK
    assert cost["alone"]["cow_copies"] < SLACK


def test_the_papers_fork_copies(boot):
    cost = costs(boot, paper=True)
    assert cost["fork"]["fork_copies"] >= PAGES
    assert not any(step["cow_copies"] for step in cost.values())


def test_a_signal_to_the_group_during_a_fork_reaches_the_child(boot):
    result = boot([boot.add("test/fork_signal")], paper=True, frames=512)
    assert result.stdout.splitlines() == ["child 1", "later child 0", "parent 1"]


@pytest.mark.parametrize("kernel, count, options", [
    ("plain", 10000, {}),
    ("check", 500, {"mmu": "sun2"}),
    ("plain", 100, {"paper": True}),
], ids=["wide", "sun2", "paper"], indirect=["kernel"])
def test_generations_leave_nothing_that_grows(boot, count, options):
    result = boot([boot.add("test/generations"), count], frames=512, **options)
    early, last = map(figures, result.stdout.splitlines())
    for name, value in last.items():
        assert value <= early[name] + SLACK, result.stdout
    assert result.stats["swap_ins"] > 0
