"""Fields that many messages share. The protocol layer has checked their format; what is refused here is a value."""

from typing import Final

from meffex.fix.message import Fields
from meffex.fix.timestamps import format_timestamp, format_timestamp_ms
from meffex.model.prices import ONE, TooPrecise, parse_price
from meffex.model.reasons import Reason, Refusal
from meffex.model.terms import Booking, Capacity, SelfMatch, SelfMatchAction, Side

# A journal's integers have 64 bits, and sums of these must still fit.
_LARGEST_PRICE: Final = 1_000_000_000 * ONE
_QUANTITY_DIGITS: Final = 15
LONGEST_ID: Final = 128

SIDES: Final = {"1": Side.BUY, "2": Side.SELL}
SIDE_CODES: Final = {side: code for code, side in SIDES.items()}
_CAPACITIES: Final = {"A": Capacity.AGENCY, "P": Capacity.OWN_ACCOUNT, "R": Capacity.MATCHED_PRINCIPAL}
CAPACITY_CODES: Final = {capacity: code for code, capacity in _CAPACITIES.items()}
_SELF_MATCH_ACTIONS: Final = {
    "1": SelfMatchAction.CANCEL_AGGRESSOR,
    "2": SelfMatchAction.CANCEL_RESTING,
    "3": SelfMatchAction.CANCEL_BOTH,
}
SELF_MATCH_CODES: Final = {action: code for code, action in _SELF_MATCH_ACTIONS.items()}
_ROLES: Final = {3: "client", 122: "decision_maker", 12: "executor"}

# Tags that would change how an order executes, which the venue must not ignore.
INSTRUCTIONS: Final = {
    18: "ExecInst",
    110: "MinQty",
    111: "MaxFloor",
    168: "EffectiveTime",
    210: "MaxShow",
    211: "PegOffsetValue",
    388: "DiscretionInst",
    389: "DiscretionOffsetValue",
    1089: "MatchIncrement",
    1090: "MaxPriceLevels",
    1138: "DisplayQty",
}

# A member's orders are for few accounts, so they share their bookings.
_BOOKINGS_KEPT: Final = 10_000
_bookings: Final[dict[Booking, Booking]] = {}


def price_of(text: str) -> int:
    try:
        price = parse_price(text)
    except TooPrecise as error:
        raise Refusal(Reason.TICK, str(error)) from None
    if not -_LARGEST_PRICE < price < _LARGEST_PRICE:
        raise Refusal(Reason.PRICE, f"{text} has more than 9 digits before the point")
    return price


def optional_price(fields: Fields, tag: int) -> int | None:
    text = fields.values.get(tag)
    return None if text is None else price_of(text)


def quantity_of(text: str) -> int:
    """A whole number, perhaps written as `5.00`. Whether zero will do is for the market to say."""
    if len(text) <= _QUANTITY_DIGITS and text.isdigit():
        return int(text)
    whole, _, fraction = text.partition(".")
    whole = whole.lstrip("0") or "0"
    if not whole.isdigit() or fraction.strip("0"):
        raise Refusal(Reason.QUANTITY, f"{text} is not a positive whole number")
    if len(whole) > _QUANTITY_DIGITS:
        raise Refusal(Reason.QUANTITY, f"{text} has more than {_QUANTITY_DIGITS} digits")
    return int(whole)


def side_of(text: str) -> Side:
    side = SIDES.get(text)
    if side is None:
        raise Refusal(Reason.UNSUPPORTED, f"Side(54)={text} is not offered; use 1 or 2")
    return side


def identifier(text: str, name: str) -> str:
    """Ids are kept for the day, so their length is bounded."""
    if len(text) > LONGEST_ID:
        raise Refusal(Reason.LIMIT, f"{name} is longer than {LONGEST_ID} characters")
    return text


def required(fields: Fields, tag: int, name: str) -> str:
    text = fields.values.get(tag)
    if text is None:
        raise Refusal(Reason.INVALID, f"{name}({tag}) is missing")
    return text


def refuse_instructions(fields: Fields) -> None:
    for tag, name in INSTRUCTIONS.items():
        if tag in fields.values:
            raise Refusal(Reason.UNSUPPORTED, f"{name}({tag}) is not offered")


def booking_fields(fields: Fields) -> dict[str, str]:
    """Account(1), OrderCapacity(528) and the three ids among the Parties, by the names of `Booking`."""
    given: dict[str, str] = {}
    if 1 in fields.values:
        given["account"] = identifier(fields.values[1], "Account(1)")
    if 528 in fields.values:
        code = fields.values[528]
        if code not in _CAPACITIES:
            raise Refusal(Reason.UNSUPPORTED, f"OrderCapacity(528)={code} is not offered; use A, P or R")
        given["capacity"] = code
    for party in fields.group(453):
        role = _ROLES.get(int(party.get(452, "0")))
        if role is not None:
            given[role] = identifier(party.get(448), "PartyID(448)")
    return given


def booking_from(given: dict[str, str], default: Booking) -> Booking:
    if not given:
        return default
    booking = Booking(
        _CAPACITIES.get(given.get("capacity", ""), default.capacity),
        given.get("account", ""),
        given.get("client", ""),
        given.get("decision_maker", ""),
        given.get("executor", ""),
    )
    if len(_bookings) >= _BOOKINGS_KEPT:
        _bookings.clear()
    return _bookings.setdefault(booking, booking)


def booking_of(fields: Fields, default: Booking) -> Booking:
    return booking_from(booking_fields(fields), default)


def self_match_of(fields: Fields) -> SelfMatch | None:
    if 2362 not in fields.values:
        if 2964 in fields.values:
            raise Refusal(Reason.INVALID, "SelfMatchPreventionInstruction(2964) needs SelfMatchPreventionID(2362)")
        return None
    code = fields.get(2964, "1")
    action = _SELF_MATCH_ACTIONS.get(code)
    if action is None:
        raise Refusal(Reason.UNSUPPORTED, f"SelfMatchPreventionInstruction(2964)={code} is not offered; use 1, 2 or 3")
    return SelfMatch(identifier(fields.values[2362], "SelfMatchPreventionID(2362)"), action)


def optional(tag: int, value: str) -> str:
    """FIX has no empty values, so a field without one is left out."""
    return f"{tag}={value}\x01" if value else ""


def timestamp(time_us: int, fixt: bool) -> str:
    return format_timestamp(time_us) if fixt else format_timestamp_ms(time_us)


def wire_text(words: str) -> str:
    """Words from the settings or from supervision, as UTF-8 bytes on one line with no field separator."""
    if words.isascii() and words.isprintable():
        return words
    return "".join(letter if letter.isprintable() else " " for letter in words).encode().decode("latin-1")


def reason_text(text: str) -> str:
    """A refusal's words. They may quote a member's own bytes, which go back as they came."""
    return text if text.isascii() and text.isprintable() else "".join(map(_safe_letter, text))


def _safe_letter(letter: str) -> str:
    return letter if "\x01" < letter <= "\xff" else wire_text(letter)
