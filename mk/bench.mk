# The benchmark against Linux. `make bench BENCH='--help'` lists its options.

BENCH_SCRIPTS := $(addprefix $(USER_BUILD)/bench/,documents.lua records.sql)
BENCH_PROGRAMS := $(call user_programs,user/bench,bench) $(BENCH_SCRIPTS)
$(eval $(call user_rule,user/bench,bench))
$(USER_BUILD)/bench/attach_nbd: USER_CC = $(GLIBC_CC) -static # musl has no <linux/nbd.h>

$(BENCH_SCRIPTS): $(USER_BUILD)/%: user/%
	@install -D -m 644 $< $@

user-tests: $(BENCH_PROGRAMS)

# Debian's package for its current cloud kernel is empty, and depends on the real one.
$(FETCHED)/linux.stamp:
	$(call show,FETCH) image=$$(apt-cache depends linux-image-cloud-amd64 | \
		sed -n 's/.*Depends: \(linux-image-.*\)/\1/p') && \
		tools/fetch binary "$${image:?apt knows no linux-image-cloud-amd64}" $(basename $@) && \
		touch $@

PACKAGES_bench = $(RUN_PACKAGES) nbdkit python3-matplotlib

.PHONY: bench
bench: kernel root $(BENCH_PROGRAMS) $(FETCHED)/linux.stamp ## measure Nixie against Linux
	@PYTHONPATH=tools $(PYTHON) -m bench $(BENCH)
