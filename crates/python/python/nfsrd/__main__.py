"""The ``nfsrd`` command."""

import signal
import sys

from ._nfsrd import run_command
from ._xgboost import find_xgboost


def main() -> int:
    # Python's own handler would only run once the command had finished.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    find_xgboost()
    return run_command(["nfsrd", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
