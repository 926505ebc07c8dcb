"""The `gjfr` command."""

import signal
import sys

from . import _core


def main() -> int:
    """Run the command with this process's arguments, and return its exit status."""
    # The command listens for Ctrl-C itself, where it has work to save.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _core.command(["gjfr", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
