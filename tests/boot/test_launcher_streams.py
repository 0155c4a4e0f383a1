"""With a command, the standard streams and the exit status are the command's own."""

import os
import random
import subprocess
import termios

import pytest

from harness import NIXIE, host

RUN = [NIXIE, "run", "--timeout=120", "--"]


@pytest.mark.both_kernels
def test_every_byte_passes_unchanged(boot):
    data = bytes(range(256)) + random.Random(1).randbytes(2 << 20)
    result = boot(["cat"], input=data)
    assert result.stdout_bytes == data and result.stderr == ""


def test_output_and_error_stay_apart_and_free_of_the_kernel_s_text(boot):
    result = boot("echo out; printf err >&2; exit 3", status=3)
    assert (result.stdout, result.stderr) == ("out\n", "err")


def test_arguments_stay_as_they_are(boot):
    words = ["", "two words", "a,b", "--frames", "--", "é\n'\"$HOME%41", "x" * 100000]
    assert boot(["printf", "<%s>", *words]).stdout == "".join(f"<{word}>" for word in words)


@pytest.mark.parametrize("command, status", [
    (["false"], 1), ("exit 255", 255), ("kill -SEGV $$", 139), ("kill -KILL $$", 137)])
def test_the_status_is_the_command_s(boot, command, status):
    assert boot(command, status=status).stdout == ""


@pytest.mark.parametrize("name, status", [("missing", 127), ("./missing", 127), ("./essay", 126),
                                          ("/tmp", 126)])
def test_a_command_that_cannot_run_is_named(boot, name, status):
    (boot.share / "essay").write_text("words")
    result = boot([name], status=status)
    assert name in result.stderr and result.stdout == ""


def test_a_time_out_keeps_the_output_and_the_counters(boot):
    result = boot("echo started; while :; do :; done", timeout=8, status=124)
    assert result.stdout == "started\n" and "timed out" in result.stderr
    assert result.stats["faults"] > 0


def test_a_command_that_reads_nothing_consumes_nothing(tmp_path):
    (tmp_path / "input").write_text("for the next command")
    with open(tmp_path / "input") as file:
        subprocess.run([*RUN, "true"], stdin=file, check=True)
        assert file.read() == "for the next command"


def test_a_reader_that_leaves_ends_the_writer():
    with subprocess.Popen([*RUN, "yes"], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"y\n"
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141


def test_output_that_cannot_be_written_is_a_fault():
    done = host.run("sh", "-c", '"$@" >/dev/full', "sh", *RUN, "echo", "lost", status=125)
    assert "No space left" in done.stderr


def test_closed_streams_do_no_harm():
    host.run("sh", "-c", '"$@" <&- >&- 2>&-', "sh", *RUN, "sh", "-c", "cat; exit 7", status=7)


def test_a_shell_reads_a_script_from_a_pipe(boot):
    assert "42" in boot(None, input="echo $((6 * 7))\nexit 5\n", status=5).stdout


def test_a_shell_ends_with_its_input(boot):
    assert "42" in boot(None, input="echo $((6 * 7))").stdout


def test_the_terminal_s_size_is_followed_and_its_mode_restored(boot):
    machine = boot.terminal("while read -r line; do stty size; done", size=(30, 100))
    machine.pty.sendline()
    machine.pty.expect("30 100")
    machine.pty.setwinsize(40, 120)
    while machine.pty.sendline() and machine.pty.expect(["40 120", "30 100"]):
        pass  # the keys and the size travel apart
    terminal = os.dup(machine.pty.child_fd)
    assert not termios.tcgetattr(terminal)[3] & termios.ICANON
    machine.pty.sendcontrol("]")
    machine.finish(143)
    assert termios.tcgetattr(terminal)[3] & termios.ICANON
    os.close(terminal)
