"""A member on QuickFIX, validating everything with the stock dictionaries or the venue's own."""

import queue

from tests.harness.dictionaries import load, own_folder, quickfix, stock_folder
from tests.harness.members import FIX44, FIXT, TIMEOUT_S, Received, frame
from tests.tools import require


def _application(member):
    class Application(quickfix.Application):
        def onCreate(self, session):
            member.session = session

        def onLogon(self, session):
            member.logons.put(True)

        def onLogout(self, session):
            pass

        def toAdmin(self, message, session):
            kind = message.getHeader().getField(35)
            if kind == "A":
                message.setField(554, member.password)
            elif kind == "3":
                member.inbox.put(AssertionError(f"QuickFIX rejected a message: {message.toString()}"))

        def toApp(self, message, session):
            pass

        def fromAdmin(self, message, session):
            if message.getHeader().getField(35) in ("0", "3"):
                member.inbox.put(Received(message.toString().encode()))

        def fromApp(self, message, session):
            member.inbox.put(Received(message.toString().encode()))

    return Application()


class EngineMember:
    """Has `send`, `sync` and `ask`, like the bare member. `settings` replaces the whole configuration file."""

    def __init__(self, folder, port, code, version=FIXT, stock=True, settings=None):
        require(quickfix, "quickfix-py")
        self.version, self.password = version, f"pass-{code}"
        self.inbox, self.logons = queue.Queue(), queue.Queue()
        self._syncs = 0
        dictionaries = stock_folder() if stock else own_folder()
        chosen = (
            f"DataDictionary={dictionaries}/FIX44.xml"
            if version == FIX44
            else f"DefaultApplVerID=FIX.5.0SP2\nTransportDataDictionary={dictionaries}/FIXT11.xml\n"
            f"AppDataDictionary={dictionaries}/FIX50SP2.xml"
        )
        names = ("FIX44.xml", "FIX44.xml") if version == FIX44 else ("FIXT11.xml", "FIX50SP2.xml")
        self._dictionaries = [load(stock_folder(), name) for name in names]
        path = folder / f"{code}.cfg"
        path.write_text(
            settings
            or "[DEFAULT]\nConnectionType=initiator\nNonStopSession=Y\nStartTime=00:00:00\nEndTime=00:00:00\n"
            f"HeartBtInt=30\nReconnectInterval=1\nSocketNodelay=Y\nUseDataDictionary=Y\n[SESSION]\nBeginString={version}\n"
            f"SenderCompID={code}\nTargetCompID=MEFF\nSocketConnectHost=127.0.0.1\nSocketConnectPort={port}\n{chosen}\n"
        )
        # The bindings keep no reference to these, so the member must.
        self._parts = (_application(self), quickfix.MemoryStoreFactory(), quickfix.SessionSettings(str(path)))
        self._initiator = quickfix.SocketInitiator(*self._parts)
        self._initiator.start()
        self.wait_for_logon()

    def wait_for_logon(self):
        self.logons.get(timeout=TIMEOUT_S)

    def send(self, msg_type, body):
        message = quickfix.Message(frame(self.version, f"35={msg_type}|{body}").decode(), *self._dictionaries, False)
        assert quickfix.Session.sendToTarget(message, self.session)

    def sync(self):
        self._syncs += 1
        mark, messages = f"sync-{self._syncs}", []
        self.send("1", f"112={mark}|")
        while True:
            message = self.inbox.get(timeout=TIMEOUT_S)
            if isinstance(message, AssertionError):
                raise message
            if message.get(112) == mark:
                return messages
            if message[35] != "0":
                messages.append(message)

    def ask(self, msg_type, body):
        self.send(msg_type, body)
        return self.sync()

    def close(self):
        if self._initiator is not None:
            self._initiator.stop(True)
            self._initiator = None  # frees the session's name for the next test
