"""The steps on the session: logging on and out, and recovering from what goes wrong with a line."""

from meffex.certify.book_steps import BID, ask_for_buy, ask_to_leave, buy, expect_flat
from meffex.certify.stage import SYMBOL, Failed, Stage, a_message, check, named
from meffex.certify.tap import GARBLED, LOST, REPEATED, Passage


def _is_logon_answer(passage: Passage) -> bool:
    return passage.sender == "venue" and passage.type == "A"


async def logon(stage: Stage) -> None:
    """A refused attempt is explained, and the client may try again."""
    stage.tell("Log on, with both sequence numbers at 1 or with ResetSeqNumFlag(141)=Y.")
    last, seen = "", 0

    def is_over(passage: Passage) -> bool:
        nonlocal last, seen
        for each in stage.tap.passages[seen:]:
            if why := _trouble_in(each, stage.tap.session):
                last = why
                stage.say(f"Not logged on: {why}")
        seen = len(stage.tap.passages)
        return _is_logon_answer(passage)

    try:
        await stage.wait_for(is_over, "a Logon")
    except Failed as failure:
        raise Failed(f"{failure}{f'. Its last attempt: {last}' * bool(last)}") from None
    await stage.settle()
    if not stage.tap.logged_on:
        farewell = "".join(f": {each.get(58)}" for each in stage.sent("5")[-1:] if each.get(58))
        raise Failed(f"the client left straight after logging on{farewell}")


def _trouble_in(passage: Passage, session: str) -> str:
    if session or passage.sender == "venue":
        return passage.get(58) if passage.type == "5" and not session else ""
    if passage.remark.startswith(GARBLED):
        return passage.remark
    return "" if passage.type == "A" else f"the first message must be a Logon, not {a_message(passage.type)}"


async def heartbeat(stage: Stage) -> None:
    stage.tell("Nothing to do: your engine should answer a TestRequest.")
    await stage.ping()


async def duplicate(stage: Stage) -> None:
    await buy(stage, 3)
    await stage.other.sell(SYMBOL, 3, BID)
    for poss_resend in (False, True):
        await stage.venue.drills.duplicate(stage.tap.session, poss_resend)
    await expect_flat(stage, 3, "one fill came three times, with 43=Y and with 97=Y, under one ExecID(17)")


async def gap_in(stage: Stage) -> None:
    await buy(stage, 10)
    stage.tap.lose_next("venue", lambda passage: passage.get(150) == "F")
    await stage.other.sell(SYMBOL, 4, BID)
    lost = await stage.wait_for(lambda passage: passage.remark == LOST, "the fill")
    ask_to_leave(stage, 3)

    def asks(passage: Passage) -> bool:
        return passage.sender == "member" and bool(passage.type == "2" or passage.get(789))

    what = f"a ResendRequest(2) for message {lost.seq}, which was lost"
    request = await stage.wait_for(lambda passage: asks(passage) or stage.is_request(passage), what, by_engine=True)
    if not asks(request):
        raise Failed(f"the client carried on without {what}")
    await stage.wait_for(
        lambda passage: passage.sender == "venue" and passage.seq == lost.seq and passage.get(43) == "Y", what, True
    )
    await stage.expect("G", {38: 7}, "the resent report filled 4")


async def gap_out(stage: Stage) -> None:
    stage.tap.lose_next("member", lambda passage: passage.type == "D")
    wanted = ask_for_buy(stage, 5, BID)
    lost = await stage.wait_for(lambda passage: passage.remark == LOST, a_message("D"))
    check(lost, wanted)
    stage.say("The order was lost on its way. Your engine should serve the venue's ResendRequest.")
    stage.send_test_request("gap")  # its answer shows the venue the gap

    def fills_gap(passage: Passage) -> bool:
        return passage.sender == "member" and passage.remark != LOST and passage.seq == lost.seq

    what = f"message {lost.seq} to be resent or gap-filled"
    again = await stage.wait_for(lambda passage: fills_gap(passage) or stage.is_request(passage), what, by_engine=True)
    if not fills_gap(again):
        raise Failed(f"the client sent the order as new message {again.seq}, and did not resend message {lost.seq}")
    if again.type == "D":
        await stage.expect("D", {43: "Y", 11: lost.get(11), **wanted})
    else:
        stage.say("The client filled the gap, so the order was never entered.")
    await _check_not_doubled(stage, allowed=again.type != "D")


async def resend(stage: Stage) -> None:
    await buy(stage, 5)
    order = stage.sent("D")[0]
    stage.say("The venue asks for that order again. Your engine should resend it as a duplicate, or fill the gap.")
    next_in = stage.venue.core.seats.by_id[stage.tap.session].session.next_in
    stage.venue.drills.ask_resend(stage.tap.session, next_in - order.seq)
    what = "an answer to the ResendRequest(2) with PossDupFlag(43)=Y"
    await stage.wait_for(lambda passage: passage.remark == REPEATED or stage.is_request(passage), what, by_engine=True)
    await _check_not_doubled(stage, allowed=False)


async def _check_not_doubled(stage: Stage, allowed: bool) -> None:
    """With `allowed` the venue never had the order, so the client may send it anew, once."""
    await stage.settle()
    if allowed and any(map(stage.is_request, stage.tap.passages)):
        await stage.request("D")
    if extra := next(filter(stage.is_request, stage.tap.passages), None):
        raise Failed(f"the client doubled the order: message {extra.seq} is a new {named(extra.type)}")


async def reconnect(stage: Stage) -> None:
    await buy(stage, 6)
    await stage.settle()
    await stage.other.sync()  # by when the venue has read the client's last Heartbeat
    stage.tell("The line is being cut. Log on again without resetting the sequence numbers.")
    stage.venue.drills.drop(stage.tap.session)
    await stage.other.sell(SYMBOL, 6, BID)
    await stage.wait_for(_is_logon_answer, "a new Logon")
    if stage.sent("A")[-1].get(141) == "Y":
        raise Failed("the client logged on with ResetSeqNumFlag(141)=Y, and so lost the fill made while it was away")
    await stage.wait_for(lambda passage: passage.get(150) == "F", "the client to ask for the fill that it missed", True)
    await expect_flat(stage, 6, "the order was filled while the client was away")


async def logout(stage: Stage) -> None:
    stage.tell("Log out.", "logout")
    await stage.wait_for(lambda passage: passage.sender == "member" and passage.type == "5", a_message("5"))
    await stage.wait_for(lambda passage: not stage.tap.logged_on, "the connection to close", by_engine=True)
