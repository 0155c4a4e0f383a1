"""A file whose size the host changes while it is mapped. See also user/abi/map_file.c."""

import pytest

PAGE = 4096


@pytest.mark.check_kernel
@pytest.mark.parametrize("before, after, offset", [
    pytest.param(10, 5 * PAGE, 2 * PAGE, id="grown, and written in the middle"),
    pytest.param(10, 20, 20, id="grown within its last page"),
    pytest.param(10, 20, 3 * PAGE, id="grown, and written beyond that"),
    pytest.param(5 * PAGE, 2 * PAGE, 2 * PAGE, id="cut"),
    pytest.param(5 * PAGE, 10, 10, id="cut within a resident page"),
])
def test_a_write_loses_nothing(boot, before, after, offset):
    path = boot.share / "file"
    path.write_bytes(b"a" * before)
    machine = boot.start(f"""
        {boot.add("test/keep_mapped")} file &
        read go; echo new | dd of=file bs=4 seek={offset} oflag=seek_bytes conv=notrunc; kill $!""")
    machine.wait_for_output("mapped a")
    with open(path, "ab") as file:
        file.write(b"b" * (after - before))
        file.truncate(after)
    host_wrote = path.read_bytes()
    machine.send("go\n")
    machine.finish()
    assert path.read_bytes() == (
        host_wrote[:offset].ljust(offset, b"\0") + b"new\n" + host_wrote[offset + 4:])
