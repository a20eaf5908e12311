"""The steps in their order. Their names are in reports and on command lines, so they never change."""

from collections.abc import Awaitable, Callable, Sequence
from difflib import get_close_matches
from typing import Final, NamedTuple

from meffex.certify import book_steps as book
from meffex.certify import off_book_steps as off_book
from meffex.certify import session_steps as session
from meffex.certify.stage import Stage


class Step(NamedTuple):
    name: str
    run: Callable[[Stage], Awaitable[None]]
    passes_if: str
    needs_fixt: bool = False


STEPS: Final = (
    Step("logon", session.logon, "The venue accepts its Logon, and it stays"),
    Step("heartbeat", session.heartbeat, "It answers a TestRequest with the same TestReqID"),
    Step("limit", book.limit, "It sends a limit order, and takes the fill"),
    Step("amend-cancel", book.amend_and_cancel, "Its cancel names the order by the ClOrdID of the amendment"),
    Step("market", book.market, "It sends a market order"),
    Step("ioc", book.immediate, "It sends an IOC, and takes the part fill and the cancel"),
    Step("fok", book.all_or_none, "It sends a FOK, and takes the cancel"),
    Step("stop", book.stop, "It sends a stop-limit order, and takes the trigger and the fill"),
    Step("auction-price", book.auction_price, "It sends an auction-price order, and takes the auction's fill"),
    Step("part-fill", book.part_fill, "After two part fills, its amendment's quantity includes them"),
    Step("refused", book.refused, "It uses a new ClOrdID after a refusal, and does not act on the refused order"),
    Step("unsolicited-cancel", book.unsolicited_cancel, "It neither cancels nor resends what supervision cancelled"),
    Step("auc", book.auc, "It knows how much of an IOC was cancelled with `Auc`"),
    Step("cancelled-trade", book.cancelled_trade, "Its position leaves out a trade that supervision cancelled"),
    Step("duplicate", session.duplicate, "It counts once a fill that comes again with 43=Y and with 97=Y"),
    Step("gap-in", session.gap_in, "It asks for a report that was lost, and acts on it"),
    Step("gap-out", session.gap_out, "It resends or gap-fills an order that was lost, and does not double it"),
    Step("resend", session.resend, "Asked again for an order that the venue has, it does not double it"),
    Step("reconnect", session.reconnect, "It logs on again with its numbers, and recovers a fill made meanwhile"),
    Step("rfq-request", off_book.rfq_request, "It asks, makes firm, accepts the changed response and ends", True),
    Step("rfq-response", off_book.rfq_response, "It responds under the venue's id, and takes the fill", True),
    Step("prearranged-report", off_book.prearranged_report, "It reports a trade with both sides", True),
    Step("prearranged-confirm", off_book.prearranged_confirm, "It confirms a trade by its TradeID", True),
    Step("logout", session.logout, "It sends a Logout"),
)


def chosen_steps(only: Sequence[str], without: Sequence[str]) -> list[Step]:
    """Nothing can be done without logging on, so that step always runs."""
    names = [step.name for step in STEPS]
    for name in (*only, *without):
        if name not in names:
            close = get_close_matches(name, names, 1)
            raise ValueError(f"{name} is not a step; {f'did you mean {close[0]}?' if close else 'see --list'}")
    return [STEPS[0], *(step for step in STEPS[1:] if step.name in (only or names) and step.name not in without)]
