"""Pre-arranged trades, trade reports and requests for quote."""

from typing import Final

from meffex.fix.spec import formats as f
from meffex.fix.spec.notation import Direction, Field, MessageType
from meffex.fix.spec.orders import PARTIES

_ALWAYS = 35  # every message has a MsgType
_SIDES = f"552[54! 4.4:37 4.4:11 {PARTIES} 1 5.0:58 5.0:37 5.0:11 528 4.4:58]"

MESSAGES: Final = (
    MessageType(
        "AE",
        "TradeCaptureReport",
        Direction.BOTH,
        "571! 1003 487 856 568 828 150 912 572 820 880 570 1430 55 167 32 31 75 442"
        f" 555[600 609 624 687 654 637] 60 {_SIDES} 797 1390 +58",
        id_tag=571,
        fixt_only_with=_ALWAYS,
    ),
    MessageType("AR", "TradeCaptureReportAck", Direction.OUT, "571 1003 150 939 751 55 60 58"),
    MessageType(
        "AD",
        "TradeCaptureReportRequest",
        Direction.IN,
        "568! 569 263 1003 880 55 580[75]",
        id_tag=568,
        notes={75: "One day; today if left out"},
    ),
    MessageType("AQ", "TradeCaptureReportRequestAck", Direction.OUT, "568! 569! 748 749! 750! 55 58"),
    MessageType(
        "R",
        "QuoteRequest",
        Direction.BOTH,
        f"131! 528 +537 +1 +60 +77 +1390 146![55! 537 54 38 5.0:110 232[233 234] 1 126 60 44 {PARTIES} +528 +77 +1390]",
        id_tag=131,
        fixt_only_with=_ALWAYS,
        notes={77: "`C` is the same as the mark `CLOSE`", 110: "Not offered: the request is refused"},
    ),
    MessageType(
        "AG", "QuoteRequestReject", Direction.BOTH, "131! 658 +55 146[55] 58", id_tag=131, fixt_only_with=_ALWAYS
    ),
    MessageType(
        "AJ",
        "QuoteResponse",
        Direction.IN,
        "693 5.0:131 694! 11 625 55 38 44",
        id_tag=131,
        fixt_only_with=_ALWAYS,
        notes={11: "The cash market's order or trade number", 625: "`2`, `4`, `6`, `8` or `9`: in an auction"},
    ),
)

FIELDS: Final = (
    Field(232, "NoStipulations", f.NUMINGROUP),
    Field(233, "StipulationType", f.STRING, "TEXT a mark"),
    Field(234, "StipulationValue", f.STRING),
    Field(423, "PriceType", f.INT, "1 percent, 2 money"),
    Field(487, "TradeReportTransType", f.INT, "0 new, 1 cancelled, 2 amended", others="3 4 5"),
    Field(552, "NoSides", f.NUMINGROUP),
    Field(568, "TradeRequestID", f.STRING),
    Field(569, "TradeRequestType", f.INT, "0 all trades, 1 matching the criteria", others="2 3 4"),
    Field(570, "PreviouslyReported", f.BOOLEAN),
    Field(571, "TradeReportID", f.STRING),
    Field(572, "TradeReportRefID", f.STRING),
    Field(580, "NoDates", f.NUMINGROUP),
    Field(609, "LegSecurityType", f.STRING, "CS stock"),
    Field(
        658,
        "QuoteRequestRejectReason",
        f.INT,
        "1 unknown symbol, 2 exchange closed, 3 exceeds limit, 5 invalid price, 6 not authorized, 10 pass, 99 other",
    ),
    Field(
        694,
        "QuoteRespType",
        f.INT,
        "1 cash trade, 6 refuse to cancel, 7 end, 11 cash order",
        others="2 3 4 5 8 9 10 12",
    ),
    Field(748, "TotNumTradeReports", f.INT),
    Field(749, "TradeRequestResult", f.INT, "0 successful, 8 type not supported, 99 other"),
    Field(750, "TradeRequestStatus", f.INT, "0 accepted, 1 completed, 2 rejected", others=""),
    Field(751, "TradeReportRejectReason", f.INT, "1 invalid party, 2 unknown contract, 3 not authorized, 99 other"),
    Field(797, "CopyMsgIndicator", f.BOOLEAN),
    Field(820, "TradeLinkID", f.STRING),
    Field(
        856,
        "TradeReportType",
        f.INT,
        "0 report, 1 asked to confirm, 2 confirm, 3 decline, 6 withdraw, 10 pending",
        others="4 5 7 8 9 11 12 13 14 15 16 17 18",
    ),
    Field(912, "LastRptRequested", f.BOOLEAN),
    Field(939, "TrdRptStatus", f.INT, "0 accepted, 1 rejected", others="2 3 4 5 6 7 8 9 10 11"),
    Field(1430, "VenueType", f.CHAR, "A auction, B order book, N RFQ, O pre-arranged"),
)
