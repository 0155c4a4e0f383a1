# The tests. ARGS goes to pytest, as in `make test ARGS='-k outage --kernel check'`.

PACKAGES_test := $(RUN_PACKAGES) $(GRUB_PACKAGES) $(PYTEST_PACKAGES) $(CLANG_PACKAGES) gdb \
	python3-matplotlib man-db
PACKAGES_test-viewer := $(RUN_PACKAGES) $(PYTEST_PACKAGES) chromium chromium-driver \
	python3-selenium fonts-dejavu-core
PACKAGES_simulate := $(CLANG_PACKAGES)

export WERROR

.PHONY: test test-viewer simulate

test: all check-build ## run every test that needs no browser
	$(PYTHON) -m pytest --numprocesses $(CORES) --quiet --ignore tests/viewer $(ARGS)

test-viewer: all ## test the trace viewer in headless Chromium
	$(PYTHON) -m pytest --quiet tests/viewer $(ARGS)

simulate: ## check the VM against a model on the host, as in ARGS='seed=1 runs=1000'
	PYTHONPATH=tests $(PYTHON) -m harness.simulation $(ARGS)
