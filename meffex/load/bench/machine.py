"""What the figures were measured on."""

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

from msgspec import Struct

from meffex.market import book


class Machine(Struct):
    processor: str
    cores: int
    memory_gib: float
    system: str
    python: str
    meffex: str
    compiled: bool
    load_average: float  # over the minute before: other work spoils the figures

    def __str__(self) -> str:
        return (
            f"meffex {self.meffex}, {'compiled with mypyc' if self.compiled else 'UNCOMPILED'}, on {self.python}\n"
            f"{self.processor}, {self.cores} cores, {self.memory_gib:g} GiB, {self.system}; "
            f"load average {self.load_average:g}"
        )


def this_machine() -> Machine:
    processors = Path("/proc/cpuinfo")
    model = re.search(r"^model name\s*: (.+)", processors.read_text() if processors.exists() else "", re.MULTILINE)
    return Machine(
        processor=model[1] if model else platform.processor() or platform.machine(),
        cores=len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1,
        memory_gib=round(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30, 1),
        system=f"{platform.system()} {platform.release()}",
        python=f"{platform.python_implementation()} {platform.python_version()}",
        meffex=version("meffex"),
        compiled=not str(book.__file__).endswith(".py"),
        load_average=round(os.getloadavg()[0], 2),
    )


def stolen_s() -> float:
    """The time so far that a virtual machine's host has kept from its average core; 0 where that is not known."""
    counters = Path("/proc/stat")
    if not counters.exists():
        return 0.0
    return int(counters.read_text().split()[8]) / os.sysconf("SC_CLK_TCK") / (os.cpu_count() or 1)
