# The viewer's tests, which need a browser, and the host simulation of the VM by itself.

PACKAGES_test-viewer := $(RUN_PACKAGES) $(PYTEST_PACKAGES) chromium chromium-driver \
	python3-selenium fonts-dejavu-core
PACKAGES_simulate := clang libclang-rt-dev llvm

.PHONY: test-viewer simulate

test-viewer: all ## test the trace viewer in headless Chromium
	$(PYTHON) -m pytest --quiet tests/viewer $(ARGS)

simulate: ## check the VM against a model on the host, as in ARGS='seed=1 runs=1000'
	PYTHONPATH=tests $(PYTHON) -m harness.simulation $(ARGS)
