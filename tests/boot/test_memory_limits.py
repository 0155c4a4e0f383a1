"""A greedy or curious program gets its own memory and no more, and the machine goes on."""

import re

import pytest

SEGMENTATION_FAULT = 139


@pytest.mark.both_kernels
@pytest.mark.parametrize("options", [{}, {"paper": True, "mmu": "sun2"}], ids=["wide", "paper"])
def test_no_program_sees_an_old_frame_or_the_memory_of_others(boot, options):
    assert boot([boot.add("test/new_memory")], frames=128, **options).stdout.count("ok  ") == 10


def test_mlock_stops_at_a_quarter_of_the_frames(boot):
    greed = boot.add("test/greed")
    result = boot(f"{greed} locks; {greed} locks; hog 2M", frames=256)
    assert result.stdout.startswith("64: Out of memory\n64: Out of memory\nhog: ok")


def test_mappings_stop_at_the_stated_limit(boot):
    count, error = boot([boot.add("test/greed"), "private"]).stdout.split(": ")
    assert 65500 < int(count) <= 65530 and error == "Out of memory\n"


@pytest.mark.both_kernels
def test_a_runaway_mmap_leaves_a_usable_shell(boot):
    result = boot(f"{boot.add('test/greed')} private; ls /etc", memory="16M")
    assert int(re.match(r"(\d+): Out of memory\n", result.stdout)[1]) > 10000
    assert "passwd" in result.stdout


@pytest.mark.parametrize("options", [{"memory": "8M"}, {"frames": 64, "mmu": "sun2"}],
                         ids=["8M", "sun2"])
@pytest.mark.parametrize("kind", ["private", "shared", "tables"])
def test_a_runaway_mmap_leaves_a_usable_shell_while_it_lives(boot, kind, options):
    """It is refused, or else killed with a message."""
    greed = boot.add("test/greed")
    result = boot(f"(until [ -e done ]; do usleep 100000; done) | {greed} {kind} | "
                  "{ read answer; echo $answer; hog 1M; >done; }", **options)
    answer, hog = result.stdout.splitlines()
    assert answer.endswith("Out of memory") or "greed" in result.log, str(result)
    assert hog.startswith("hog: ok")


def test_a_runaway_stack_is_stopped(boot):
    result = boot(f"{boot.add('test/greed')} stack; echo $?", frames=256)
    assert result.stdout == f"{SEGMENTATION_FAULT}\n" and "greed" in result.log
