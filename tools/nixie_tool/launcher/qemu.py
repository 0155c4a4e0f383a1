"""QEMU's command line: a PC with a network card, a serial port, the channel, and nothing else."""

import os
import re
import subprocess
from pathlib import Path

from ..common import paths
from ..common.errors import Failure
from .options import Options

OLDEST_VERSION = (6, 2)

# QEMU's plain processor, raised to x86-64-v2, which several distributions' compilers assume.
PROCESSOR = "qemu64,+ssse3,+sse4.1,+sse4.2,+popcnt"

# Without an ioeventfd, a frame that is sent takes one turn less of QEMU's main loop.
NETWORK = ["-netdev", "user,id=net,ipv6=off", "-device",
           "virtio-net-pci,netdev=net,romfile=,disable-modern=on,vectors=0,ioeventfd=off"]


def find() -> str:
    return paths.find_tool("qemu-system-x86_64", "qemu-system-x86")


def check_version() -> None:
    """Asking takes as long as a boot, so it is done only when a machine does not start."""
    try:
        answer = subprocess.run([find(), "--version"], stdin=subprocess.DEVNULL,
                                capture_output=True, timeout=10).stdout
    except subprocess.TimeoutExpired:
        raise Failure(f"{find()} does not answer") from None
    match = re.search(rb"version (\d+)\.(\d+)", answer)
    if match and (int(match[1]), int(match[2])) < OLDEST_VERSION:
        raise Failure(f"QEMU {int(match[1])}.{int(match[2])} is too old: "
                      "Nixie needs {}.{} or later".format(*OLDEST_VERSION))


def escape(path: Path) -> str:
    """Makes a path safe as one value in a list of them."""
    return str(path).replace(",", ",,")


def processors(options: Options) -> list[str]:
    """Each has a socket of its own, since without ACPI the firmware lists only one for each. QEMU
    gives each a thread of the host's by itself, wherever the host orders stores as an x86 does."""
    return ["-accel", options.accel, "-smp", f"{options.cpus},sockets={options.cpus}"]


def machine(options: Options, serial: int, channel: int) -> list[str]:
    """All but what to boot. `serial` and `channel` are descriptors of connected sockets."""
    if options.accel == "kvm" and not os.access("/dev/kvm", os.R_OK | os.W_OK):
        raise Failure("--accel kvm: /dev/kvm is missing, or not open to this user")
    return [
        find(), "-nodefaults", "-no-user-config", "-no-reboot", "-display", "none",
        "-machine", "pc,acpi=off,smm=off,vmport=off", *processors(options),
        "-cpu", PROCESSOR, "-m", f"{options.memory_size() // 1024}K", *NETWORK,
        *(["-icount", "shift=0"] if options.repeatable else []),
        "-chardev", f"socket,id=serial,fd={serial}", "-serial", "chardev:serial",
        "-chardev", f"socket,id=channel,fd={channel}",
        "-device", "virtio-serial-pci,max_ports=2,vectors=0,ioeventfd=off",
        "-device", "virtserialport,chardev=channel,nr=1,name=nixie",
    ]


def monitor(descriptor: int) -> list[str]:
    return ["-chardev", f"socket,id=monitor,fd={descriptor}", "-mon", "monitor,mode=control"]


def direct_boot(kernel: Path, words: list[str]) -> list[str]:
    """To be run in the kernel's folder, since QEMU puts the image's path on the command line."""
    quick_firmware = Path(find()).resolve().parents[1] / "share" / "qemu" / "qboot.rom"
    firmware = ["-bios", str(quick_firmware)] if quick_firmware.exists() else []
    return [*firmware, "-kernel", kernel.with_suffix(".img").name, "-append", " ".join(words)]


def cdrom_boot(image: Path) -> list[str]:
    return ["-drive", f"file={escape(image)},format=raw,media=cdrom", "-boot", "order=d"]
