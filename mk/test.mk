# The tests. ARGS goes to pytest, as in `make test ARGS='-k outage --kernel check'`.

PACKAGES_test := $(TEST_PACKAGES)

export WERROR

.PHONY: test
test: all check-build ## run every test that needs no browser
	$(PYTHON) -m pytest --numprocesses $(CORES) --quiet --ignore tests/viewer $(ARGS)
