"""The ``nfsrd`` command."""

import signal
import sys

from . import _find_xgboost
from ._nfsrd import run_command


def main() -> int:
    # Python's own handler would only run once the command had finished.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    _find_xgboost()
    return run_command(["nfsrd", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
