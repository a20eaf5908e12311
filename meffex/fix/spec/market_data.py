"""Market data, reference data, trading status and news."""

from typing import Final

from meffex.fix.spec import formats as f
from meffex.fix.spec.notation import Direction, Field, MessageType

_CONTRACT = "55 48 22 461 167 762 200 541 4.4:201 202 231 969 1146 1193 1194 5.0:201 207 107 4.4:870[871 872]"
_UNDERLYING = "711[311]"
_LEGS = "555[600 609 623 624 5.0:566]"
_TRADE = "5.0:828 1390 2668[2669 2670]"

MESSAGES: Final = (
    MessageType("V", "MarketDataRequest", Direction.IN, "262! 263! 264 265 266 267[269] 146[55]", id_tag=262),
    MessageType(
        "W",
        "MarketDataSnapshotFullRefresh",
        Direction.OUT,
        "262 55! 5.0:779"
        f" 268![269! 5.0:278 270 15 271 272 273 336 5.0:326 276 277 37 299 1003 346 290 {_TRADE} 58 1023 1024]",
    ),
    MessageType(
        "X",
        "MarketDataIncrementalRefresh",
        Direction.OUT,
        f"262 268![279! 269 278 280 55 48 22 270 5.0:423 15 271 272 273 275 336 5.0:326 276 277 {_TRADE} 37 299"
        " 1003 346 290 58 1023 1024 5.0:60]",
    ),
    MessageType("Y", "MarketDataRequestReject", Direction.OUT, "262! 281 58"),
    MessageType("x", "SecurityListRequest", Direction.IN, f"320! 559 55 461 167 {_UNDERLYING} 263", id_tag=320),
    MessageType(
        "y",
        "SecurityList",
        Direction.OUT,
        f"320! 322 560 393 893 146[{_CONTRACT} {_UNDERLYING} 15 {_LEGS} 58]",
    ),
    MessageType("c", "SecurityDefinitionRequest", Direction.IN, f"320! 321 55 {_LEGS}", id_tag=320),
    MessageType("d", "SecurityDefinition", Direction.OUT, f"320 322 323 {_CONTRACT} {_UNDERLYING} 15 58 {_LEGS}"),
    MessageType("e", "SecurityStatusRequest", Direction.IN, "324! 55 263", id_tag=324),
    MessageType("f", "SecurityStatus", Direction.OUT, "324 55! 336 625 325 326 330 331 332 333 31 60 58"),
    MessageType("B", "News", Direction.OUT, "42 61 148! 146[55] 33![58!]"),
)

FIELDS: Final = (
    Field(33, "NoLinesOfText", f.NUMINGROUP),
    Field(42, "OrigTime", f.UTCTIMESTAMP),
    Field(61, "Urgency", f.CHAR),
    Field(107, "SecurityDesc", f.STRING),
    Field(146, "NoRelatedSym", f.NUMINGROUP),
    Field(148, "Headline", f.TEXT),
    Field(167, "SecurityType", f.STRING, "FUT future, OPT option, MLEG strategy"),
    Field(200, "MaturityMonthYear", f.MONTHYEAR),
    Field(201, "PutOrCall", f.INT, "0 put, 1 call"),
    Field(202, "StrikePrice", f.PRICE),
    Field(231, "ContractMultiplier", f.FLOAT),
    Field(262, "MDReqID", f.STRING),
    Field(263, "SubscriptionRequestType", f.CHAR, "0 snapshot, 1 subscribe, 2 unsubscribe", others=""),
    Field(264, "MarketDepth", f.INT),
    Field(265, "MDUpdateType", f.INT, "0 full refresh, 1 incremental", others=""),
    Field(266, "AggregatedBook", f.BOOLEAN),
    Field(267, "NoMDEntryTypes", f.NUMINGROUP),
    Field(268, "NoMDEntries", f.NUMINGROUP),
    Field(
        269,
        "MDEntryType",
        f.CHAR,
        "0 bid, 1 offer, 2 trade, 4 open, 5 close, 7 high, 8 low, B volume, C open interest, Q auction price",
        others="3 6 9 A D E F G H J K L M N O P R S T U V W X Y Z a b c d e g h i t",
    ),
    Field(270, "MDEntryPx", f.PRICE),
    Field(271, "MDEntrySize", f.QTY),
    Field(272, "MDEntryDate", f.UTCDATEONLY),
    Field(273, "MDEntryTime", f.UTCTIMEONLY),
    Field(275, "MDMkt", f.EXCHANGE),
    Field(276, "QuoteCondition", f.MULTIPLEVALUESTRING),
    Field(277, "TradeCondition", f.MULTIPLEVALUESTRING),
    Field(278, "MDEntryID", f.STRING),
    Field(279, "MDUpdateAction", f.CHAR, "0 new, 1 change, 2 delete", others="3 4 5"),
    Field(280, "MDEntryRefID", f.STRING),
    Field(
        281,
        "MDReqRejReason",
        f.CHAR,
        "0 unknown symbol, 1 duplicate MDReqID, 2 insufficient bandwidth, 4 unsupported request type, 5 "
        "unsupported depth, 6 unsupported update type, 7 unsupported aggregation, 8 unsupported entry type",
    ),
    Field(290, "MDEntryPositionNo", f.INT),
    Field(320, "SecurityReqID", f.STRING),
    Field(321, "SecurityRequestType", f.INT, "0 look up, 1 define a strategy", others="2 3 4 5 6 7 8 9"),
    Field(322, "SecurityResponseID", f.STRING),
    Field(323, "SecurityResponseType", f.INT, "1 accepted, 2 accepted with revisions, 5 rejected, 6 no match"),
    Field(324, "SecurityStatusReqID", f.STRING),
    Field(325, "UnsolicitedIndicator", f.BOOLEAN),
    Field(
        326,
        "SecurityTradingStatus",
        f.INT,
        "2 halted, 17 continuous, 18 closed, 20 unknown, 21 auction, 23 Fast Market",
    ),
    Field(330, "BuyVolume", f.QTY),
    Field(331, "SellVolume", f.QTY),
    Field(332, "HighPx", f.PRICE),
    Field(333, "LowPx", f.PRICE),
    Field(336, "TradingSessionID", f.STRING),
    Field(346, "NumberOfOrders", f.INT),
    Field(393, "TotNoRelatedSym", f.INT),
    Field(461, "CFICode", f.STRING),
    Field(541, "MaturityDate", f.LOCALMKTDATE),
    Field(559, "SecurityListRequestType", f.INT, "0 symbol, 1 security type, 4 all", others="2 3 5"),
    Field(560, "SecurityRequestResult", f.INT, "0 valid, 1 invalid or unsupported, 2 none found"),
    Field(566, "LegPrice", f.PRICE),
    Field(625, "TradingSessionSubID", f.STRING),
    Field(762, "SecuritySubType", f.STRING),
    Field(779, "LastUpdateTime", f.UTCTIMESTAMP),
    Field(870, "NoInstrAttrib", f.NUMINGROUP),
    Field(871, "InstrAttribType", f.INT, "99 text"),
    Field(872, "InstrAttribValue", f.STRING),
    Field(893, "LastFragment", f.BOOLEAN),
    Field(969, "MinPriceIncrement", f.FLOAT),
    Field(1003, "TradeID", f.STRING),
    Field(1023, "MDPriceLevel", f.INT),
    Field(1024, "MDOriginType", f.INT, "0 book, 1 off-book, 3 quote driven"),
    Field(1146, "MinPriceIncrementAmount", f.AMT),
    Field(1193, "SettlMethod", f.STRING),
    Field(1194, "ExerciseStyle", f.INT, "0 European, 1 American"),
    Field(2668, "NoTrdRegPublications", f.NUMINGROUP),
    Field(2669, "TrdRegPublicationType", f.INT),
    Field(2670, "TrdRegPublicationReason", f.INT),
)
