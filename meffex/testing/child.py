"""`python -m meffex`, ending when its standard input does: a test run that is killed leaves no venue behind."""

import os
import runpy
import threading


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    runpy.run_module("meffex", run_name="__main__")
