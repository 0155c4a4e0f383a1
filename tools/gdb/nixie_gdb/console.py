"""Lends the keyboard to the machine while it runs."""

import os
import select
import signal
import termios
import threading

import gdb

STDIN = 0
STEP_TIME = 0.25  # a machine that stops again this soon was stepped: the keys are still GDB's
INTERRUPT_KEY, ITS_STAND_IN = b"\x03", b"\x1d"  # Ctrl-C is GDB's, so Ctrl-] is sent as one


class Keyboard:
    def __init__(self, machine_input: int, whole_lines: bool) -> None:
        """With `whole_lines` the host's terminal edits and echoes, since the machine has none."""
        self._machine_input = machine_input
        self._whole_lines = whole_lines
        self._stopped, self._say_stopped = os.pipe()
        self._copier: threading.Thread | None = None
        gdb.events.cont.connect(self._lend)
        for event in (gdb.events.stop, gdb.events.exited, gdb.events.before_prompt):
            event.connect(self._take_back)

    def _lend(self, *_: object) -> None:
        if not self._copier:
            self._copier = threading.Thread(target=self._run, daemon=True)
            self._copier.start()

    def _take_back(self, *_: object) -> None:
        if self._copier:
            os.write(self._say_stopped, b".")
            self._copier.join()
            os.read(self._stopped, 1)
            self._copier = None

    def _run(self) -> None:
        signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())  # they are for GDB
        if select.select([self._stopped], [], [], STEP_TIME)[0]:
            return
        saved = termios.tcgetattr(STDIN)
        try:
            if not self._whole_lines:
                pass_keys_through()
            self._copy()
        finally:
            termios.tcsetattr(STDIN, termios.TCSANOW, saved)

    def _copy(self) -> None:
        while self._stopped not in select.select([STDIN, self._stopped], [], [])[0]:
            keys = os.read(STDIN, 4096)
            if not keys:
                return
            os.write(self._machine_input, keys.replace(ITS_STAND_IN, INTERRUPT_KEY))


def pass_keys_through() -> None:
    """Leaves the host's terminal no key of its own but Ctrl-C."""
    inputs, outputs, control, local, *speeds, keys = termios.tcgetattr(STDIN)
    inputs &= ~(termios.ICRNL | termios.IXON)
    local &= ~(termios.ICANON | termios.ECHO | termios.IEXTEN)
    keys[termios.VSUSP] = keys[termios.VQUIT] = b"\0"
    keys[termios.VMIN], keys[termios.VTIME] = 1, 0
    termios.tcsetattr(STDIN, termios.TCSANOW, [inputs, outputs, control, local, *speeds, keys])
