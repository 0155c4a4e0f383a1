# Ways to boot. ARGS goes to the launcher, as in `make run ARGS='--memory 16M'`.

PACKAGES_run := $(RUN_PACKAGES)
PACKAGES_debug := $(RUN_PACKAGES) gdb
PACKAGES_iso := $(GRUB_PACKAGES)

.PHONY: run debug iso

run: kernel root ## boot to a shell
	@$(NIXIE) run $(ARGS)

debug: kernel root ## boot stopped, with GDB attached
	@$(NIXIE) debug $(ARGS)

iso: kernel ## write build/nixie.iso, which GRUB boots
	$(NIXIE) mkiso --output $(BUILD)/nixie.iso $(ARGS)
