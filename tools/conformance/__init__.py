"""`make conformance`: BusyBox's own tests, run by one binary on the host and in Nixie."""
