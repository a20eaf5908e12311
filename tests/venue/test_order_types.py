"""Each rule of the order system once over a socket, on both versions. tests/market has their corners."""

from tests.harness.members import BUY, FIXT, SELL, shown


def set_phase(venue, symbol, phase):
    venue.api("POST", f"/contracts/{symbol}/phase", {"phase": phase})


def test_a_market_order_carries_its_limit_and_rests_there(venue, version):
    venue.member("M002").order("s", SELL, 1, 10010, "FIBXG7")

    reports = venue.member("M001", version).ask("D", "11=m|55=FIBXG7|54=1|38=3|40=1|")

    assert shown(reports, 150, 40, 44, 151) == ["150=0|40=1|44=10130|151=3", "150=F|40=1|44=10130|151=2"]


def test_an_all_or_none_order_is_cancelled_whole(venue, version):
    venue.member("M002").order("s", SELL, 1, 100)

    reports = venue.member("M001", version).order("f", BUY, 2, 100, extra="59=4|")

    assert (shown(reports, 150, 59, 14), reports[1].code) == (["150=0|59=4|14=0", "150=4|59=4|14=0"], "FOK")


def test_a_stop_is_hidden_until_it_fires(venue, version):
    member, other = venue.member("M001", version), venue.member("M002")
    (accepted,) = member.ask("D", "11=s|55=PLAIN|54=1|38=1|40=4|99=101|44=100|1109=U|")
    assert other.book() == ([], [])

    other.order("a", SELL, 1, 101)
    other.order("b", BUY, 1, 101)

    assert accepted.show(40, 99, 1109) == "40=4|99=101" + "|1109=U" * (version == FIXT)
    assert shown(member.sync(), 150, 39) == ["150=L|39=0" if version == FIXT else "150=D|39=0"]
    assert other.book() == (["1@100"], [])


def test_a_stop_on_fx_names_its_reference(venue, version):
    member = venue.member("M001", version)

    (refused,) = member.ask("D", "11=a|55=EURUSD|54=1|38=1|40=4|99=1.101|44=1.1|")
    member.ask("D", "11=b|55=EURUSD|54=1|38=1|40=4|99=1.101|44=1.1|1107=1|1109=U|")
    venue.member("M002").order("o", SELL, 1, "1.102", "EURUSD")

    assert refused.code == "Stop"
    assert shown(member.sync(), 11) == ["11=b"]


def test_a_volatility_auction_starts_shows_its_price_and_ends_by_its_timer(venue, version):
    member, other = venue.member("M001", version), venue.member("M002")
    other.order("s", SELL, 3, 10080, "FIBXF7")
    member.ask("e", "324=st|55=FIBXF7|263=1|")

    started = member.order("i", BUY, 1, 10080, "FIBXF7", "59=3|")
    member.order("l", BUY, 1, 10080, "FIBXF7")
    member.ask("D", "11=p|55=FIBXF7|54=1|38=4|40=1|59=2|")
    indicative = member.book("FIBXF7")
    venue.advance(330)

    assert sorted(shown(started, 35, 150, 326)) == ["35=8|150=0", "35=8|150=4", "35=f|326=21"]
    assert [report.code for report in started if report.get(150) == "4"] == ["Auc"]
    assert indicative == (["5@10080"], ["3@10080"])
    assert shown(member.sync(), 11, 150, 32, 326) == ["11=l|150=F|32=1", "11=p|150=F|32=2", "11=p|150=4", "326=17"]


def test_a_halt_takes_only_cancels(venue, version):
    member = venue.member("M001", version)
    member.order("a", BUY, 1, 99)
    member.ask("e", "324=st|55=[N/A]|263=1|")

    set_phase(venue, "PLAIN", "halted")

    halted, refused = member.order("b", BUY, 1, 99)
    assert (halted.show(55, 325, 326), refused.code) == ("55=PLAIN|325=Y|326=2", "Halted")
    assert shown(member.ask("F", "11=c|41=a|"), 150) == ["150=4"]
    member.ask("e", "324=st|55=[N/A]|263=2|")
    set_phase(venue, "PLAIN", "continuous")
    assert member.sync() == []


def test_an_fx_order_that_would_trade_waits_in_the_latency_circuit(venue, version):
    member = venue.member("M001", version)
    venue.member("M002").order("s", SELL, 1, "1.1", "EURUSD")

    held = member.order("b", BUY, 1, "1.1", "EURUSD")
    venue.advance(0.009)
    early = member.sync()
    venue.advance(0.001)

    assert (shown(held, 150), early, shown(member.sync(), 150, 31)) == (["150=0"], [], ["150=F|31=1.1"])


def test_on_a_running_clock_timers_fire_by_themselves(start_venue):
    venue = start_venue(venue__clock="real")
    member = venue.member()
    member.order("s", SELL, 1, "1.1", "EURUSD")

    member.send("D", "11=b|55=EURUSD|54=1|38=1|40=2|44=1.1|")

    assert shown([member.read() for _ in range(3)], 11, 150) == ["11=b|150=0", "11=b|150=F", "11=s|150=F"]


def test_self_match_prevention(venue, version):
    member = venue.member("M001", version)
    member.order("a", SELL, 1, 100, extra="2362=desk|")

    reports = member.order("b", BUY, 1, 100, extra="2362=desk|2964=2|")

    assert (shown(reports, 11, 150), reports[1].code) == (["11=b|150=0", "11=a|150=4"], "SelfMatch")
    assert (2362 in reports[0]) == (version == FIXT)


def test_an_ioi_goes_to_everyone_without_a_name_and_its_orders_must_wait(venue, version):
    member, other = venue.member("M001", version), venue.member("M002", version)

    member.ask("6", "23=mine|28=N|55=FIBXF7|54=7|27=10|")
    (early,) = member.order("a", BUY, 10, 10000, "FIBXF7", "23=mine|")
    venue.advance(5)
    (in_time,) = member.order("b", BUY, 10, 10000, "FIBXF7", "23=mine|")
    venue.advance(25)

    published = other.sync()
    assert (early.code, in_time[150]) == ("IOI", "0")
    assert shown(published, 35, 28, 54, 38, 27) == ["35=6|28=N|54=7|38=10|27=S", "35=6|28=C|54=7|38=10|27=S"]
    assert not any(word in message.raw for message in published for word in (b"mine", b"M001"))


def test_a_refused_ioi_is_answered(venue):
    member = venue.member()

    answers = member.ask("6", "23=a|28=N|55=NOTHING|54=1|38=5|") + member.ask("6", "23=b|28=N|55=FIBXF7|54=1|27=L|")

    assert [(answer.show(35, 372, 379), answer.code) for answer in answers] == [
        ("35=j|372=6|379=a", "UnknownContract"),
        ("35=j|372=6|379=b", "Quantity"),
    ]


def test_a_time_spread_fills_with_its_legs(venue, version):
    venue.member("M002").order("s", SELL, 2, "-1.5", "SIBXF7G7")

    _, fill = venue.member("M001", version).order("b", BUY, 2, 0, "SIBXF7G7")

    near, far = fill.group(600)
    assert [(leg[600], leg[624], leg[687]) for leg in (near, far)] == [("FIBXF7", "2", "2"), ("FIBXG7", "1", "2")]
    assert float(far[637]) - float(near[637]) == float(fill[31]) == -1.5


def test_a_member_defines_a_strategy_and_trades_it(venue, version):
    member = venue.member("M001", version)
    legs = "555=2|600=CSAN400H7|623=2|624=1|600=FSANH7C|623=1|624=2|"

    (defined,) = member.ask("c", f"320=a|321=1|{legs}")
    (looked_up,) = member.ask("c", f"320=b|321=0|55={defined[55]}|")
    (refused,) = member.ask("c", "320=c|321=1|555=1|600=NOTHING|623=1|624=1|")

    assert defined.show(35, 320, 323, 167) == "35=d|320=a|323=1|167=MLEG"
    assert {(leg[600], leg[623], leg[624]) for leg in looked_up.group(600)} == {
        ("CSAN400H7", "2", "1"),
        ("FSANH7C", "1", "2"),
    }
    assert refused[323] == "5"
    assert shown(member.order("o", BUY, 1, "-3.5", defined[55]), 150) == ["150=0"]


def test_a_quote_is_replaced_filled_and_withdrawn(venue, version):
    member, other = venue.member("M001", version), venue.member("M002")
    member.ask("S", "117=q1|55=PLAIN|132=99|133=101|134=5|135=5|")

    (half,) = member.ask("S", "117=q2|55=PLAIN|132=99.1|133=102|134=5|135=5|")
    other.order("b", BUY, 2, 102)
    (fill,) = member.sync()
    withdrawn = member.ask("Z", "117=z|298=1|295=1|55=PLAIN|") + member.ask("Z", "117=z|298=4|")

    assert (half.show(35, 297, 132, 133), half.code) == ("35=AI|297=0|133=102", "Tick")
    assert fill.show(11, 150, 528, 151) == "11=q2|150=F|528=P|151=3"
    assert shown(withdrawn, 35, 297) == ["35=AI|297=1", "35=AI|297=9"]
    assert other.book() == ([], [])


def test_a_crossed_quote_is_refused(venue, version):
    (answer,) = venue.member("M001", version).ask("S", "117=q|55=PLAIN|132=101|133=101|134=5|135=5|")

    assert (answer[297], answer.code) == ("5", "CrossedQuote")


def test_a_mass_quote_lists_only_what_it_refused(venue, version):
    member = venue.member("M001", version)
    entries = "299=1|55=PLAIN|132=99|133=101|299=2|55=FIBXF7|132=9990|134=2|299=3|55=NOTHING|132=1|134=1|"

    (answer,) = member.ask("i", f"117=m|293=3|294=4|296=1|302=set|295=3|{entries}")

    assert (answer.show(35, 117, 297), answer.code) == ("35=b|117=m|297=0", "UnknownContract")
    assert [(entry[299], entry[368]) for entry in answer.group(299)] == [("3", "1")]
    assert (member.book(), member.book("FIBXF7")) == ((["3@99"], ["4@101"]), (["2@9990"], []))
    assert shown(member.ask("Z", "117=z|298=3|311=IBEX|"), 55, 297) == ["55=FIBXF7|297=1"]


def test_orders_with_no_price_are_amended_as_engines_write_them(venue, version):
    member = venue.member("M001", version)
    venue.member("M002").order("s", SELL, 1, 10010, "FIBXG7")
    member.ask("D", "11=m|55=FIBXG7|54=1|38=3|40=1|44=0|")
    set_phase(venue, "PLAIN", "auction")
    member.ask("D", "11=a|55=PLAIN|54=1|38=3|40=1|59=2|")

    remainder = member.ask("G", "11=m2|41=m|55=FIBXG7|54=1|38=2|40=1|44=0|")
    at_auction_price = member.ask("G", "11=a2|41=a|55=PLAIN|54=1|38=2|40=1|")

    assert shown(remainder, 150, 44, 151) == ["150=5|44=10130|151=1"]
    assert shown(at_auction_price, 150, 59, 151) == ["150=5|59=2|151=2"]


def test_a_refusal_of_an_unsupported_validity_names_the_account(venue, version):
    reports = venue.member("M001", version).order("g", BUY, 1, 100, extra="59=1|1=ACC|")

    assert shown(reports, 150, 1) == ["150=8|1=ACC"]


def test_a_coded_whole_number_may_be_padded_with_zeros(venue, version):
    member = venue.member("M001", version)
    member.order("s", SELL, 1, 100, extra="2362=x|")

    assert shown(member.order("b", BUY, 1, 100, extra="2362=x|2964=02|"), 11, 150) == ["11=b|150=0", "11=s|150=4"]
    assert shown(member.order("c", BUY, 1, 100, extra="2362=x|2964=07|"), 35, 373) == ["35=3|373=5"]
