"""The `nixie` commands of GDB. docs/debugging.md describes them."""
