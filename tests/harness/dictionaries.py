"""QuickFIX's stock dictionaries and the venue's own, to which every message in these tests is held."""

import atexit
import shutil
import sys
import tempfile
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

from meffex.fix.dictionary import quickfix_dictionaries
from meffex.fix.spec.table import MESSAGES

try:
    import quickfix
except ImportError:
    quickfix = None


def _scratch_folder():
    folder = Path(tempfile.mkdtemp(prefix="meffex-dictionaries-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


@cache
def stock_folder():
    """As QuickFIX ships them, less the message types that the venue never uses, which take seconds to load."""
    folder = _scratch_folder()
    for name in ("FIX44.xml", "FIXT11.xml", "FIX50SP2.xml"):
        tree = ElementTree.parse(Path(sys.prefix, "share", "quickfix", name))
        messages = tree.find("messages")
        messages[:] = [message for message in messages if message.get("msgtype") in MESSAGES]
        tree.write(folder / name)
    return folder


@cache
def own_folder():
    folder = _scratch_folder()
    for name, text in quickfix_dictionaries().items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


@cache
def load(folder, name):
    return quickfix.DataDictionary(str(folder / name))


def validate(raw):
    """Fail as a validating QuickFIX client would. Its bindings take only ASCII."""
    if quickfix is None or not raw.isascii():
        return
    text = raw.decode()
    is_session_message = text.split("\x01")[2][3:] in ("0", "1", "2", "3", "4", "5", "A")
    for whose, folder in (("stock", stock_folder()), ("venue's own", own_folder())):
        if text.startswith("8=FIX.4.4"):
            transport = application = load(folder, "FIX44.xml")
        else:
            transport = load(folder, "FIXT11.xml")
            application = transport if is_session_message else load(folder, "FIX50SP2.xml")
        try:
            quickfix.DataDictionary.validate(
                quickfix.Message(text, transport, application, True), transport, application
            )
        except quickfix.FIXException as error:
            tag = getattr(error, "field", "")
            raise AssertionError(f"the {whose} dictionary refuses {text.replace(chr(1), '|')}: {error} {tag}") from None
