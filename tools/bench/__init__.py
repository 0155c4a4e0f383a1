"""`make bench`: Nixie against Linux, on the same emulated machine. See docs/performance.md."""
