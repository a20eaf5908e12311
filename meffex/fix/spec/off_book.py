"""Pre-arranged trades, trade reports and requests for quote."""

from typing import Final

from meffex.fix.spec import formats as f
from meffex.fix.spec.notation import Direction, Field, MessageType
from meffex.fix.spec.orders import PARTIES

_ALWAYS = 35  # every message has a MsgType
_SIDES = f"552[54! 4.4:37 4.4:11 {PARTIES} 1 5.0:37 5.0:11 528]"

MESSAGES: Final = (
    MessageType(
        "AE",
        "TradeCaptureReport",
        Direction.BOTH,
        "571! 1003 487 856 5.0:939 568 828 829 150 748 912 325 572 880 17 570 55 32 31 5.0:15 30 75 442"
        f" 555[600 623 624 687 637 1418] 60 573 {_SIDES} 1390 2668[2669 2670]",
        id_tag=571,
        fixt_only_with=_ALWAYS,
    ),
    MessageType(
        "AR", "TradeCaptureReportAck", Direction.OUT, "571 1003 487 856 828 150 572 939 751 55 5.0:32 5.0:31 60 1390 58"
    ),
    MessageType("AD", "TradeCaptureReportRequest", Direction.IN, "568! 569 263 1003 55", id_tag=568),
    MessageType("AQ", "TradeCaptureReportRequestAck", Direction.OUT, "568! 569! 263 748 749! 750! 55 58"),
    MessageType(
        "R",
        "QuoteRequest",
        Direction.BOTH,
        f"131! 11 528 +1390 146![55! 303 537 54 38 5.0:110 15 1 40 62 126 60 44 {PARTIES}] 58",
        id_tag=131,
        fixt_only_with=_ALWAYS,
    ),
    MessageType(
        "AG", "QuoteRequestReject", Direction.BOTH, "131! 658 146[55 54 38] 58", id_tag=131, fixt_only_with=_ALWAYS
    ),
    MessageType(
        "AJ",
        "QuoteResponse",
        Direction.IN,
        f"693 117 5.0:131 694! 11 {PARTIES} 55 54 38 60 44 58",
        id_tag=131,
        fixt_only_with=_ALWAYS,
    ),
)

FIELDS: Final = (
    Field(303, "QuoteRequestType", f.INT),
    Field(487, "TradeReportTransType", f.INT, "0 new, 1 cancel", others="2 3 4 5"),
    Field(552, "NoSides", f.NUMINGROUP),
    Field(568, "TradeRequestID", f.STRING),
    Field(569, "TradeRequestType", f.INT, "0 all trades, 1 matching the criteria", others="2 3 4"),
    Field(570, "PreviouslyReported", f.BOOLEAN),
    Field(571, "TradeReportID", f.STRING),
    Field(572, "TradeReportRefID", f.STRING),
    Field(573, "MatchStatus", f.CHAR),
    Field(
        658,
        "QuoteRequestRejectReason",
        f.INT,
        "1 unknown symbol, 2 exchange closed, 3 exceeds limit, 6 not authorized, 10 pass, 99 other",
    ),
    Field(694, "QuoteRespType", f.INT, "7 end", others="1 2 3 4 5 6 8 9 10 11 12"),
    Field(748, "TotNumTradeReports", f.INT),
    Field(749, "TradeRequestResult", f.INT, "0 successful, 8 type not supported, 9 not authorized, 99 other"),
    Field(750, "TradeRequestStatus", f.INT, "0 accepted, 1 completed, 2 rejected", others=""),
    Field(751, "TradeReportRejectReason", f.INT),
    Field(829, "TrdSubType", f.INT),
    Field(
        856,
        "TradeReportType",
        f.INT,
        "0 report, 1 asked to confirm, 2 confirm, 3 decline, 6 withdraw",
        others="4 5 7 8 9 10 11 12 13 14 15 16 17 18",
    ),
    Field(912, "LastRptRequested", f.BOOLEAN),
    Field(939, "TrdRptStatus", f.INT, "0 accepted, 1 rejected", others="2 3 4 5 6 7 8 9 10 11"),
)
