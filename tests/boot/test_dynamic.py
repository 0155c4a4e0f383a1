"""Dynamic programs, and the part of the host's system that a machine is shown for them."""

import os
import shutil

import pytest
from harness import NIXIE, TOP, elf, host

from nixie_tool.launcher import host_files

GCC, GXX = "x86_64-linux-gnu-gcc", "x86_64-linux-gnu-g++"
HELLO = '#include <stdio.h>\nint main(void) { return puts("hello") < 0; }\n'


def build(folder, name, *flags, source=HELLO, compiler=GCC):
    (folder / f"{name}.c").write_text(source)
    host.run(compiler, folder / f"{name}.c", "-o", folder / name, *flags)


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Stands in for the host's own, which a test must not try to change. Returns a function that
    puts glibc in a folder of it."""
    glibc, root = host_files.library_folder(), tmp_path / "system"
    monkeypatch.setenv("NIXIE_SYSROOT", str(root))

    def install(folder):
        (root / folder).mkdir(parents=True)
        for name in (host_files.GLIBC_LOADER, "libc.so.6"):
            shutil.copy(glibc / name, root / folder)
        return root

    return install


@pytest.mark.parametrize("options", [{"kernel": "check"}, {"paper": True, "mmu": "sun2"}], ids=str)
def test_what_plain_gcc_makes(boot, options):
    project = TOP / "tests" / "programs" / "work" / "project"
    build(boot.share, "movable")
    build(boot.share, "fixed", "-no-pie")
    host.run(GCC, project / "sieve.c", "-o", boot.share / "sieve")
    host.run(GCC, "-shared", "-fPIC", project / "count.c", "-o", boot.share / "libcount.so")
    result = boot("./movable && ./fixed && ./sieve", frames=128, **options)
    assert (result.stdout, result.stderr) == ("hello\nhello\n9592 primes\n", "")


if os.uname().machine == "x86_64":  # no other host has a dynamic musl for x86-64
    def test_what_musl_gcc_makes(boot):
        build(boot.share, "hello", compiler="musl-gcc")
        assert b"ld-musl" in (boot.share / "hello").read_bytes()
        assert boot(["./hello"]).stdout == "hello\n"


def test_exceptions_pass_through_futures_while_paging(boot):
    host.run(GXX, TOP / "tests" / "programs" / "work" / "futures.cc", "-o", boot.share / "futures")
    result = boot(["./futures"], frames=256)
    sums = [sum(range(task, task + 100000)) for task in range(4)]
    assert result.stdout == (f"{sums[0]}\ncaught: task 1 had {sums[1]}\n"
                             f"{sums[2]}\ncaught: task 3 had {sums[3]}\n")
    assert result.stats["swap_ins"] > 0


@pytest.mark.parametrize("between", [";", "|"], ids=["cached", "shared"])
def test_a_library_is_read_once(boot, between):
    build(boot.share, "nap", source="#include <unistd.h>\nint main(void) { usleep(100000); }\n")
    once = boot("./nap").stats["file_page_ins"]
    assert once > 50
    assert boot(between.join(["./nap"] * 5)).stats["file_page_ins"] < 1.5 * once


def test_a_missing_library_is_named(boot):
    build(boot.share, "libgone.so", "-shared", source="int gone(void) { return 0; }\n")
    build(boot.share, "needy", "-L", boot.share, "-lgone",
          source="int gone(void);\nint main(void) { return gone(); }\n")
    assert "libgone.so: cannot open shared object" in boot(["./needy"], status=127).stderr


@pytest.mark.check_kernel
def test_an_unfit_loader_is_named(boot):
    loaders = {"absent": (None, 127, "it does not exist"),
               "text": (b"#!/bin/sh\n", 126, "it is neither an ELF program"),
               "cut": (elf.program()[:300], 126, "it is truncated"),
               "overlapping": (elf.program(), 126, "there is no room for it")}
    for name, (contents, _, _) in loaders.items():
        build(boot.share, f"needs-{name}", f"-Wl,--dynamic-linker=/work/{name}")
        if contents:
            (boot.share / name).write_bytes(contents)
            (boot.share / name).chmod(0o755)
    result = boot(f"for name in {' '.join(loaders)}; do /bin/init ./needs-$name; echo $?; done")
    assert result.stdout.split() == [str(status) for _, status, _ in loaders.values()]
    for name, (_, _, reason) in loaders.items():
        message = f"needs-{name}: it needs the loader /work/{name}, but {reason}"
        assert message in result.stderr and message in result.log


def test_a_tree_from_mkroot_has_the_usual_libraries(relay):
    build(relay.work, "hello")
    assert relay.run(["./hello"]).stdout == "hello\n"
    shutil.rmtree(relay.work.parent / "lib64")  # as in a tree that an older Nixie wrote
    assert "/lib64/ld-linux-x86-64.so.2" in relay.run(["./hello"], status=127).stderr


def test_a_host_of_another_kind_lends_its_cross_compilers_libraries(boot, system):
    build(boot.share, "hello")
    system("usr/x86_64-linux-gnu/lib")
    assert boot(["./hello"]).stdout == "hello\n"
    assert "not for x86-64" in boot(["true"], host_programs=True, status=125).stderr


def test_host_programs_are_on_the_path_and_cannot_be_changed(boot, system):
    programs = system("usr/lib/x86_64-linux-gnu") / "usr" / "bin"
    programs.mkdir()
    build(programs, "env")
    shutil.copy(programs / "env", programs / "greet")
    before = {file: file.stat() for file in programs.iterdir()}
    changes = ["echo > greet", "touch new", "rm greet", "mv greet other", "chmod 0 greet",
               "mkdir new", "ln -s greet new", "ln greet new", "truncate -s 0 greet"]
    result = boot(f"greet; echo $PATH; cd /usr/bin; {'; '.join(changes)}; ! ln greet /tmp",
                  host_programs=True)
    assert result.stdout == "hello\n/bin:/usr/bin\n"
    assert result.stderr.count("Read-only file system") == len(changes), result.stderr
    assert {file: file.stat().st_ctime_ns for file in programs.iterdir()} == {
        file: status.st_ctime_ns for file, status in before.items()}
    assert boot("echo $PATH; ls /usr").stdout == "/bin\nlib\n"


def test_libraries_are_found_again_after_an_outage(boot):
    build(boot.share, "hello")
    build(boot.share, "root", "-lm", "-fno-builtin",
          source="#include <math.h>\nint main(void) { return (int)cbrt(343); }\n")
    machine = boot.start("./hello; read go; ./root")
    machine.wait_for_output("hello")
    os.kill(*machine.processes("diod"), 9)
    machine.send("\n")
    assert machine.finish(status=7).stats["reconnects"] == 1


def test_host_programs_need_the_private_server():
    refusal = host.run(NIXIE, "run", "--host-programs", "--server=localhost:1/", status=125)
    assert "not --server" in refusal.stderr
