"""The entry point, which turns errors into exit statuses."""

import gc
import sys

from distsolve.cli.app import build_app
from distsolve.cli.output import printable
from distsolve.cli.second_ctrl_c import second_ctrl_c_exits
from distsolve.core.errors import EngineError, InputError, StorageError
from distsolve.engine.stopping import stopping_at_once


def main() -> None:
    """Exit status: 0 done; 1 nothing feasible, or a failure; 2 bad input; 130 stopped."""
    # By default, Python looks through the imported libraries for garbage several times as we start.
    gc.set_threshold(2000, 10, 100)
    try:
        with second_ctrl_c_exits(), stopping_at_once():
            build_app()(prog_name="distsolve")
    except (InputError, StorageError, EngineError) as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except KeyboardInterrupt:
        sys.exit(130)
