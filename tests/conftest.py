"""The fixtures and options that every test can use."""

import pytest

pytest.register_assert_rewrite("harness")

from harness.boot import Boot  # noqa: E402

KERNELS = ["plain", "check"]


def pytest_addoption(parser):
    parser.addoption("--kernel", choices=KERNELS,
                     help="boot this kernel alone; `check` is the one from `make check-build`")


def pytest_configure(config):
    config.addinivalue_line("markers", "both_kernels: boot the plain kernel and the check build")
    config.addinivalue_line("markers", "check_kernel: boot the check build, not the plain kernel")


def pytest_generate_tests(metafunc):
    if metafunc.definition.get_closest_marker("both_kernels"):
        chosen = metafunc.config.getoption("kernel")
        metafunc.parametrize("kernel", [chosen] if chosen else KERNELS, indirect=True)


@pytest.fixture
def kernel(request):
    if request.node.get_closest_marker("check_kernel"):
        return "check"
    return getattr(request, "param", request.config.getoption("kernel") or "plain")


@pytest.fixture
def boot(tmp_path, kernel):
    """Boots machines: see harness.boot.Boot."""
    machines = Boot(tmp_path, kernel)
    yield machines
    machines.close()
