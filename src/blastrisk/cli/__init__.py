"""The command line."""

from blastrisk.cli.app import main

__all__ = ["main"]
