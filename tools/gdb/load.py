"""Loads Nixie's helpers into GDB: `gdb build/nixie.elf -x tools/gdb/load.py`."""

import os
import sys

sys.path.insert(0, os.path.dirname(os.path.abspath(__file__)))

from nixie_gdb import session  # noqa: E402

session.start()
