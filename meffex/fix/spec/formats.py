"""FIX's data types, each with the pattern that a received value must match."""

import re
from typing import Final

from meffex.fix.timestamps import DATE_PATTERN, TIME_PATTERN, TIMESTAMP_PATTERN

LONGEST_STRING: Final = 1024


class Format:
    """`name` is the type in a QuickFIX dictionary; `words` finish the sentence "it must be ..."."""

    def __init__(self, name: str, pattern: str, words: str) -> None:
        self.name = name
        self.pattern = pattern
        self.words = words
        self.matches = re.compile(pattern).fullmatch


# A repeat that ends in + never gives characters back, which is faster.
_DECIMAL = r"-?+(?:[0-9]{1,30}+(?:\.[0-9]{0,30}+|)|\.[0-9]{1,30}+)"
_DECIMAL_WORDS = "digits with an optional minus sign and decimal point, at most 30 on either side"
_COUNT = "[0-9]{1,18}+"
_COUNT_WORDS = "a whole number of at most 18 digits, with no sign"
_STRING = f"[^\x01]{{1,{LONGEST_STRING}}}+"
_STRING_WORDS = f"at most {LONGEST_STRING} bytes"

AMT: Final = Format("AMT", _DECIMAL, _DECIMAL_WORDS)
BOOLEAN: Final = Format("BOOLEAN", "[YN]", "Y or N")
CHAR: Final = Format("CHAR", "[^\x01]", "one character")
CURRENCY: Final = Format("CURRENCY", _STRING, _STRING_WORDS)
DATA: Final = Format("DATA", "(?s:.+)", "any bytes")
EXCHANGE: Final = Format("EXCHANGE", _STRING, _STRING_WORDS)
FLOAT: Final = Format("FLOAT", _DECIMAL, _DECIMAL_WORDS)
INT: Final = Format("INT", "-?" + _COUNT, "a whole number of at most 18 digits")
LENGTH: Final = Format("LENGTH", _COUNT, _COUNT_WORDS)
LOCALMKTDATE: Final = Format("LOCALMKTDATE", DATE_PATTERN, "a date such as 20240315")
MONTHYEAR: Final = Format("MONTHYEAR", "[0-9]{6}(?:[0-9]{2}|w[1-5]|)", "a month such as 202403")
MULTIPLEVALUESTRING: Final = Format("MULTIPLEVALUESTRING", _STRING, _STRING_WORDS)
NUMINGROUP: Final = Format("NUMINGROUP", _COUNT, _COUNT_WORDS)
PRICE: Final = Format("PRICE", _DECIMAL, _DECIMAL_WORDS)
QTY: Final = Format("QTY", _DECIMAL, _DECIMAL_WORDS)
SEQNUM: Final = Format("SEQNUM", _COUNT, _COUNT_WORDS)
STRING: Final = Format("STRING", _STRING, _STRING_WORDS)
TEXT: Final = Format("STRING", "[^\x01]+", "any text")  # the venue keeps none of it, so the message's size bounds it
UTCDATEONLY: Final = Format("UTCDATEONLY", DATE_PATTERN, "a date such as 20240315")
UTCTIMEONLY: Final = Format("UTCTIMEONLY", TIME_PATTERN, "a time such as 09:30:00.250")
UTCTIMESTAMP: Final = Format(
    "UTCTIMESTAMP", TIMESTAMP_PATTERN, "a UTC time such as 20240315-09:30:00.250, with 0, 3, 6 or 9 decimals"
)
