"""The `ssrd` command."""

from ssrd.app.cli.arguments import main

__all__ = ["main"]
