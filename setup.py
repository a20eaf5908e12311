"""Compiles the hot modules with mypyc. Everything else about the package is in pyproject.toml.

The same source runs uncompiled: without a C compiler, in an editable install, or with MEFFEX_COMPILE=0.
"""

import os
import shlex
import shutil
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from setuptools import setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

# What an order passes through on its way in and out. Each module added here lengthens every install.
HOT_MODULES = {
    "model": "orders prices",
    "fix": "codec connection conversation decoder framer gaps header heartbeats link message session throttle "
    "timestamps",
    "market": "admission amendments blotter book cancels clearing client_ids entry exchange filters floor "
    "latency_circuit lookup market matching nominal pricing quotes references shorthand stops tally "
    "trading transparency volatility",
    "venue": "clock entries fan_out feeds intake line outcome outlet pipeline release router seats sequencer "
    "timekeeper trail vigil",
    "venue/messages": "fields orders public_trades reports",
}


def can_compile() -> bool:
    if os.environ.get("MEFFEX_COMPILE") == "0" or not {"bdist_wheel", "build_ext"} & set(sys.argv):
        return False
    compiler = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cl")[0]
    return bool(shutil.which(compiler)) and Path(sysconfig.get_path("include"), "Python.h").exists()


def extensions() -> list:
    if not can_compile():
        return []
    from mypyc.build import mypycify

    paths = [f"meffex/{package}/{name}.py" for package, names in HOT_MODULES.items() for name in names.split()]
    # The build has only some of the run-time libraries; the hot modules call nothing in the others.
    checking = ["--config-file=", "--ignore-missing-imports", "--follow-imports=silent"]
    found = mypycify([*checking, *paths], opt_level="2", debug_level="0", multi_file=True, group_name="meffex.hot")
    for extension in found:
        extension.include_dirs.append("build/meffex")  # where mypyc puts the headers of a group inside a package
    return found


class BuildOnEveryCore(build_ext):
    """If the compiler turns out not to work, the install goes on uncompiled."""

    def run(self) -> None:
        self.parallel = os.cpu_count()
        try:
            super().run()
        except (CCompilerError, ExecError, PlatformError) as error:
            print(f"meffex will run uncompiled: {error}", file=sys.stderr)
            for output in self.get_outputs():
                Path(output).unlink(missing_ok=True)
            self.extensions = []

    def build_extensions(self) -> None:
        compile_in_turn = self.compiler.compile

        def compile_at_once(sources: list[str], **options: object) -> list[str]:
            with ThreadPoolExecutor(self.parallel) as pool:
                compiled = pool.map(lambda source: compile_in_turn([source], **options), sources)
                return [path for paths in compiled for path in paths]

        self.compiler.compile = compile_at_once
        super().build_extensions()


setup(ext_modules=extensions(), cmdclass={"build_ext": BuildOnEveryCore})
