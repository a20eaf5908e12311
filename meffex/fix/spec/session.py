"""The header, the trailer, the session messages and BusinessMessageReject."""

from typing import Final

from meffex.fix.spec import formats as f
from meffex.fix.spec.notation import Direction, Field, MessageType

HEADER: Final = (
    "8! 9! 35! 1128 1156 1129 49! 56! 115 128 90 91 34! 50 142 57 143 116 144 129 145 43 97 52! 122 212 213 347 369"
    " 627[628 629 630]"
)
TRAILER: Final = "93 89 10!"

MESSAGES: Final = (
    MessageType(
        "A",
        "Logon",
        Direction.BOTH,
        "98! 108! 95 96 141 789 383 +384[372 385] 464 553 554 5.0:925 1400 1401 1402 1403 1404 1409 1137 1407 1408"
        " 5.0:58 5.0:354 5.0:355",
        notes={
            108: "Seconds; 0 turns heartbeats off",
            141: "Y starts both numbers at 1",
            554: "The member's password",
            1137: "Required on FIXT.1.1",
        },
    ),
    MessageType("0", "Heartbeat", Direction.BOTH, "112", notes={112: "That of the TestRequest being answered"}),
    MessageType("1", "TestRequest", Direction.BOTH, "112!"),
    MessageType("2", "ResendRequest", Direction.BOTH, "7! 16!", notes={16: "0 for everything since BeginSeqNo"}),
    MessageType("3", "Reject", Direction.BOTH, "45! 371 372 1130 1406 1131 373 58 354 355"),
    MessageType("4", "SequenceReset", Direction.BOTH, "123 36!"),
    MessageType("5", "Logout", Direction.BOTH, "1409 58 354 355"),
    MessageType("j", "BusinessMessageReject", Direction.BOTH, "45 372! 379 380! 58"),
)

FIELDS: Final = (
    Field(7, "BeginSeqNo", f.SEQNUM),
    Field(8, "BeginString", f.STRING),
    Field(9, "BodyLength", f.LENGTH),
    Field(10, "CheckSum", f.STRING),
    Field(16, "EndSeqNo", f.SEQNUM),
    Field(34, "MsgSeqNum", f.SEQNUM),
    Field(35, "MsgType", f.STRING),
    Field(36, "NewSeqNo", f.SEQNUM),
    Field(43, "PossDupFlag", f.BOOLEAN),
    Field(45, "RefSeqNum", f.SEQNUM),
    Field(49, "SenderCompID", f.STRING),
    Field(50, "SenderSubID", f.STRING),
    Field(52, "SendingTime", f.UTCTIMESTAMP),
    Field(56, "TargetCompID", f.STRING),
    Field(57, "TargetSubID", f.STRING),
    Field(58, "Text", f.TEXT),
    Field(89, "Signature", f.DATA),
    Field(90, "SecureDataLen", f.LENGTH),
    Field(91, "SecureData", f.DATA),
    Field(93, "SignatureLength", f.LENGTH),
    Field(95, "RawDataLength", f.LENGTH),
    Field(96, "RawData", f.DATA),
    Field(97, "PossResend", f.BOOLEAN),
    Field(98, "EncryptMethod", f.INT, "0 none", others="1 2 3 4 5 6"),
    Field(108, "HeartBtInt", f.INT),
    Field(112, "TestReqID", f.TEXT),
    Field(115, "OnBehalfOfCompID", f.STRING),
    Field(116, "OnBehalfOfSubID", f.STRING),
    Field(122, "OrigSendingTime", f.UTCTIMESTAMP),
    Field(123, "GapFillFlag", f.BOOLEAN),
    Field(128, "DeliverToCompID", f.STRING),
    Field(129, "DeliverToSubID", f.STRING),
    Field(141, "ResetSeqNumFlag", f.BOOLEAN),
    Field(142, "SenderLocationID", f.STRING),
    Field(143, "TargetLocationID", f.STRING),
    Field(144, "OnBehalfOfLocationID", f.STRING),
    Field(145, "DeliverToLocationID", f.STRING),
    Field(212, "XmlDataLen", f.LENGTH),
    Field(213, "XmlData", f.DATA),
    Field(347, "MessageEncoding", f.STRING),
    Field(354, "EncodedTextLen", f.LENGTH),
    Field(355, "EncodedText", f.DATA),
    Field(369, "LastMsgSeqNumProcessed", f.SEQNUM),
    Field(371, "RefTagID", f.INT),
    Field(372, "RefMsgType", f.STRING),
    Field(
        373,
        "SessionRejectReason",
        f.INT,
        "0 invalid tag number, 1 required tag missing, 2 tag not defined for this message type, 4 tag without a "
        "value, 5 value incorrect, 6 incorrect data format, 9 CompID problem, 10 SendingTime accuracy problem, 11 "
        "invalid MsgType, 13 tag appears more than once, 14 tag out of order, 15 group fields out of order, 16 "
        "incorrect group count, 99 other",
    ),
    Field(379, "BusinessRejectRefID", f.STRING),
    Field(
        380,
        "BusinessRejectReason",
        f.INT,
        "0 other, 1 unknown id, 2 unknown security, 3 unsupported message type, 4 application not available, 5 "
        "conditionally required field missing, 6 not authorized",
    ),
    Field(383, "MaxMessageSize", f.LENGTH),
    Field(384, "NoMsgTypes", f.NUMINGROUP),
    Field(385, "MsgDirection", f.CHAR),
    Field(464, "TestMessageIndicator", f.BOOLEAN),
    Field(553, "Username", f.TEXT),
    Field(554, "Password", f.TEXT),
    Field(627, "NoHops", f.NUMINGROUP),
    Field(628, "HopCompID", f.STRING),
    Field(629, "HopSendingTime", f.UTCTIMESTAMP),
    Field(630, "HopRefID", f.SEQNUM),
    Field(789, "NextExpectedMsgSeqNum", f.SEQNUM),
    Field(925, "NewPassword", f.TEXT),
    Field(1128, "ApplVerID", f.STRING, "9 FIX 5.0 SP2"),
    Field(1129, "CstmApplVerID", f.STRING),
    Field(1130, "RefApplVerID", f.STRING),
    Field(1131, "RefCstmApplVerID", f.STRING),
    Field(1137, "DefaultApplVerID", f.STRING, "9 FIX 5.0 SP2"),
    Field(1156, "ApplExtID", f.INT),
    Field(1400, "EncryptedPasswordMethod", f.INT),
    Field(1401, "EncryptedPasswordLen", f.LENGTH),
    Field(1402, "EncryptedPassword", f.DATA),
    Field(1403, "EncryptedNewPasswordLen", f.LENGTH),
    Field(1404, "EncryptedNewPassword", f.DATA),
    Field(1406, "RefApplExtID", f.INT),
    Field(1407, "DefaultApplExtID", f.INT),
    Field(1408, "DefaultCstmApplVerID", f.STRING),
    Field(1409, "SessionStatus", f.INT),
)
