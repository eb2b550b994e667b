"""The `pastcone` command."""

import signal
import sys

from . import _native


def main() -> int:
    """Runs the command line, and gives its exit status."""
    # Python's handler would hold back a Ctrl-C that comes before the command has installed its own.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["pastcone", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
