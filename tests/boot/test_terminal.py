"""The terminal, driven through a pty as a person would drive it."""

import pexpect
import pytest
from harness import BUILD

PROGRAMS = BUILD / "root" / "bin"
PROMPT = "~ # "
CTRL_C, CTRL_D, CTRL_Z, ESCAPE = "\x03", "\x04", "\x1a", "\x1b"

pytestmark = pytest.mark.check_kernel


class Shell:
    def __init__(self, boot, **options):
        self.machine = boot.terminal(timeout=60, **options)
        self.pty = self.machine.pty
        self.see(PROMPT)

    def see(self, text):
        """Waits for the text, and returns what came before it."""
        self.pty.expect_exact(text)
        return self.pty.before

    def type(self, keys, until=PROMPT):
        self.pty.send(keys)
        return self.see(until)

    def run(self, command):
        """Returns the command's output."""
        self.type(command + "\r", until="\n")
        return self.see(PROMPT).replace("\r\n", "\n")

    def leave(self):
        self.pty.send("exit 7\r")
        self.machine.finish(status=7)


def test_job_control(boot):
    shell = Shell(boot)
    shell.type("sh -c 'echo spin$?; while :; do :; done'\r", until="spin0")
    assert "^C" in shell.type(CTRL_C)
    assert shell.run("echo $?") == "130\n"

    shell.type("awk '{ print toupper($0); fflush() }' | cat\rone\r", until="ONE")
    assert "Stopped" in shell.type(CTRL_Z)
    shell.run("bg")
    shell.run("until jobs >list; grep -q 'tty input' list; do :; done")
    shell.type("fg\rtwo\r", until="TWO")
    shell.type(CTRL_D)
    assert shell.run("jobs; echo $?") == "0\n"

    shell.run("stty tostop; sh -c 'echo late$?' &")
    assert "late0" not in shell.run("until jobs >list; grep -q 'tty output' list; do :; done")
    assert "late0" in shell.run("fg")
    shell.run("sleep 1000 &")
    shell.leave()


def test_full_screen_programs(boot):
    (boot.share / "poem").write_text("roses are red\nviolets are blue\n")
    (boot.share / "long").write_text("".join(f"line {n}.\n" for n in range(1, 201)))
    shell = Shell(boot, size=(30, 100))
    assert shell.run("stty size; tty") == "30 100\n/dev/console\n"

    shell.type("vi poem\r", until="poem 1/2")
    assert "Stopped" in shell.type(CTRL_Z)
    shell.type("fg\r", until="violets")
    shell.type("ddA, or so" + ESCAPE, until="- poem [Modified]")
    shell.type(":wq\r")
    assert (boot.share / "poem").read_text() == "violets are blue, or so\n"

    shell.type("less long\r", until="line 29.")
    shell.type("G", until="line 200.")
    shell.type("q")

    shell.type("top -d 1\r", until="COMMAND")
    shell.see("COMMAND")
    shell.type("q")

    shell.type("sh -c 'trap \"stty size; exit\" WINCH; echo set$?; while :; do :; done'\r", "set0")
    shell.pty.setwinsize(41, 99)
    shell.see("41 99")
    shell.see(PROMPT)
    shell.leave()


def test_a_long_paste_loses_nothing(boot):
    text = "".join(f"{n:079}\n" for n in range(120))
    machine = boot.terminal("stty -echo; echo ready; sleep 0.5; cat >pasted")
    machine.pty.expect_exact("ready")
    machine.pty.send(text + CTRL_D)
    machine.finish()
    assert (boot.share / "pasted").read_text() == text


# The modes for stty, and the keys for one read.
READS = [
    ("", "plain\r"),
    ("", "abx\x7fc\x7f\x7f\x7f\x7fd\r"),
    ("", "wrong\x15two words  \x17more\r"),
    ("", "a\tb\x01\x7f\x7f\x7fc\r"),
    ("iutf8", "naï頁\x7f\x7fï\r"),
    ("", "quoted \x16\x03\x16\x7f\r"),
    ("", "again\x12\r"),
    ("", "no newline" + CTRL_D),
    ("", CTRL_D),
    ("", "held\x13\x11\r"),
    ("", "lost" + CTRL_C + "kept\r"),
    ("-echo echonl", "secret\r"),
    ("-echoke", "gone\x15here\r"),
    ("eol ';' erase '#'", "ab#c;"),
    ("-icrnl", "a\rb\n"),
    ("igncr", "a\rb\n"),
    ("-isig", CTRL_C + CTRL_Z + "\r"),
    ("-echo", "x" * 5000 + "\r"),
    ("-icanon min 4", "a\x7f" + CTRL_D + "b"),
    ("-icanon min 4 time 1", "a"),
    ("-icanon min 0 time 1", ""),
    ("-icanon min 0 time 0", ""),
    ("raw -echo min 2", "\r" + CTRL_C),
]


def screen(output):
    """What stays to be seen, for there is more than one way to rub a letter out."""
    for written in output.split("\n"):
        cells, column = {}, 0
        for letter in written:
            if letter not in "\b\r\t":
                cells[column] = letter
            column = {"\b": column - 1, "\r": 0, "\t": column // 8 * 8 + 8}.get(letter, column + 1)
        yield "".join(cells.get(at, " ") for at in range(max(cells, default=0) + 1)).rstrip()


def on_linux(command, folder):
    pty = pexpect.spawn(str(command[0]), command[1:], cwd=folder, timeout=30,
                        env={"PATH": str(PROGRAMS)}, encoding="utf-8", codec_errors="replace")
    pty.delaybeforesend = None
    return pty


def converse(pty):
    seen = []
    for modes, keys in READS:
        pty.expect_exact("ready>")
        before, signal, after = keys.partition("lost" + CTRL_C)
        if signal:
            pty.send("lost")
            pty.expect_exact("lost")
        pty.send(before + signal[-1:] + after)
        pty.expect_exact("done")
        seen.append((modes, list(screen("ready>" + pty.before))))
    return seen


def test_the_line_discipline_is_like_linuxs(boot, tmp_path):
    script = "trap '' INT; usual=$(stty -g)\n" + "".join(
        f"stty echo {modes}; printf 'ready>'; dd bs=8192 count=1 of=got 2>/dev/null; stty $usual\n"
        "od -c got; echo done\n" for modes, _ in READS)
    with on_linux([PROGRAMS / "sh", "-c", script], tmp_path) as linux:
        expected = converse(linux)
    machine = boot.terminal(script, timeout=60)
    assert converse(machine.pty) == expected
    machine.finish()


def test_the_terminals_calls_are_like_linuxs(boot, tmp_path):
    def transcript(pty):
        pty.expect_exact("type")
        before = pty.before
        pty.send("first\rsecond\r")
        return (before + pty.read()).splitlines()

    with on_linux([BUILD / "user" / "test" / "terminal_calls"], tmp_path) as linux:
        expected = transcript(linux)
    machine = boot.terminal([boot.add("test/terminal_calls")], timeout=60)
    assert transcript(machine.pty) == expected
    machine.finish()
