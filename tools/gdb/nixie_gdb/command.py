"""Makes functions into `nixie` commands, and prints their tables."""

from collections.abc import Callable, Iterable, Sequence

import gdb

Handler = Callable[[str], None]


class Prefix(gdb.Command):
    """Look into the Nixie kernel."""

    def __init__(self) -> None:
        super().__init__("nixie", gdb.COMMAND_STATUS, prefix=True)

    def invoke(self, argument: str, _from_tty: bool) -> None:
        if argument:
            raise gdb.GdbError(f"There is no command `nixie {argument}`. Try `help nixie`.")
        gdb.execute("help nixie")


Prefix()


def command(name: str, completer: int = gdb.COMPLETE_NONE) -> Callable[[Handler], Handler]:
    """The function gets the rest of the line. Its docstring is the command's help."""
    def register(function: Handler) -> Handler:
        class Command(gdb.Command):
            __doc__ = (function.__doc__ or "").replace("\n    ", "\n").strip()

            def invoke(self, argument: str, _from_tty: bool) -> None:
                try:
                    if not gdb.selected_inferior().pid:
                        raise gdb.GdbError("The machine is off.")
                    function(argument.strip())
                except gdb.error as error:
                    raise gdb.GdbError(str(error)) from None

        Command(f"nixie {name}", gdb.COMMAND_STATUS, completer)
        return function
    return register


def print_table(heading: str, rows: Iterable[Sequence[object]], if_empty: str) -> None:
    """`heading` has a word for each column. Numbers stand on the right."""
    body = list(rows)
    if not body:
        print(if_empty)
        return
    lines = [heading.split(), *([str(cell) for cell in row] for row in body)]
    widths = [max(map(len, column)) for column in zip(*lines)]
    numeric = [any(isinstance(cell, int) for cell in column) for column in zip(*body)]
    for line in lines:
        print("  ".join(cell.rjust(width) if right else cell.ljust(width)
                        for cell, width, right in zip(line, widths, numeric)).rstrip())
