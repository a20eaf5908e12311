"""The `meffex` command, ending when its standard input does: a test run that is killed leaves no venue behind."""

import os
import threading

from meffex.cli.main import main


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    main()
