"""The `lagwalk` command."""

import signal
import sys

from . import _native


def main() -> None:
    """Runs the command with this process's arguments, and ends the process."""
    # Python would hold back a Ctrl-C that the command does not listen for.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    _native.command(sys.argv)


if __name__ == "__main__":
    main()
