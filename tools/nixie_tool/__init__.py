"""The host's side of Nixie: one module for each subcommand, and the parts that they share."""

VERSION = "1.0.0"
