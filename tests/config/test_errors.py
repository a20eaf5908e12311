import pytest

from meffex.config.loading import parse_settings
from tests.config.support import MEMBER, contract, refusal, spread

JUNE = contract(symbol='"FIBXM7"', expiry="2027-06-18")
START = "[venue]\nstart = 2027-01-11T10:00:00\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[venue]\nfixport = 1", "venue: unknown key 'fixport'; did you mean 'fix_port'?"),
        ("[[member]]", "unknown key 'member'; did you mean 'members'?"),
        ('[[members]]\ncode = "M1"\npasword = "x"', "members[M1]: unknown key 'pasword'; did you mean 'password'?"),
        ("[supervision]\nzzz = 1", "supervision: unknown key 'zzz'; choose from token, read_only_token"),
        (MEMBER + "latency_ms = 5", "members[M001]: unknown key 'latency_ms' here; move it under [rules]"),
        ('[[members]]\npassword = "x"', "members[#1].code: is missing; add it"),
        ('[[members]]\ncode = "M1"\npassword = 1234', "members[M1].password: must be text; put it in quotes"),
        ('[[members]]\ncode = "M1"\npassword = ""', "members[M1].password: is empty; give it a value"),
        ('[venue]\nclock = "fast"', "venue.clock: must be 'real' or 'manual'"),
        ("[venue]\nfix_port = 70000", "venue.fix_port: must be at most 65535"),
        ("[venue]\nfix_port = 8080", "fix_port and http_port are both 8080; change one"),
        (MEMBER * 2, "members[M001].code: M001 is used twice, in entries 1 and 2; change or remove one"),
        (contract(expiry=None), "contracts[FIBXH7].expiry: a contract of kind index_future needs expiry; add it"),
    ],
)
def test_an_error_names_the_file_the_key_and_the_fix(text, message):
    assert refusal(text) == f"venue.toml: {message}"


@pytest.mark.parametrize(
    ("text", "part"),
    [
        ('[members]\ncode = "M1"', "members: must be a list"),
        ("venue = 3", "venue: must be a table"),
        ('[venue]\nhost = "localhost:9878"', "venue.host: must be an address or a host name with no port"),
        ('[venue]\ndata = "C:\\temp"', "venue.data: holds a control character; write a Windows path"),
        ('[journal]\nname = "a.b"', "journal.name: 'a.b' cannot name a folder and a NATS stream"),
        ('[supervision]\ntoken = "a"\nread_only_token = "a"', "read_only_token: is the same as token"),
        ("[rules]\nioi_wait_s = 30", "rules.ioi_life_s: must be more than ioi_wait_s"),
        ("[rules]\nmeasurement_s = 0", "rules.measurement_s: must be at least 0.001"),
        ("[tls]\nfix = true", "tls.cert_file: is missing"),
        ('[tls]\ncert_file = "a.pem"', "tls: has a certificate but no port uses it"),
        ('[tls]\nhttp = true\ncert_file = "nowhere.pem"', "tls.cert_file: there is no file nowhere.pem"),
        (MEMBER + 'addresses = ["10.0.0.300"]', "members[M001].addresses[#1]: '10.0.0.300' is not an address"),
        (MEMBER + 'traders = [{code = "A"}, {code = "A"}]', "members[M001].traders[A].code: A is used twice"),
        (MEMBER + 'read_only = true\nmarket_maker = ["SAN"]', "market_maker: is for a member that trades"),
        (contract() * 2, "contracts[FIBXH7].symbol: FIBXH7 is used twice"),
        (contract(kind='"future"'), "kind: must be 'index_future', 'bond_future'"),
        (contract(kind='"strategy"'), "members define strategies over FIX"),
        (contract(kind='"option"', right='"call"'), "strike: a contract of kind option needs strike"),
        (contract(strike="4"), "strike: a contract of kind index_future has no strike"),
        (contract(close="0"), "close: the previous close must be above zero"),
        (contract(ssti_pre="2", lis_pre="1"), "ssti_pre: is 2, above lis_pre (1)"),
        (contract(last_trading_day="2027-03-22"), "last_trading_day: the last trading day needs an expiry on or after"),
        (contract(hours='"generl"'), "hours: [timetable.hours] has no group 'generl'; did you mean 'general'?"),
        (contract() + spread("FIBXH7", "FIBXH7"), "contracts[S].legs: a time spread has two different legs"),
        (contract() + spread("FIBXH7", "NONE"), "contracts[S].legs: there is no contract NONE"),
        (contract() + JUNE + spread("FIBXM7", "FIBXH7"), "put the near leg first"),
        (contract() + JUNE + spread("FIBXH7", "FIBXM7", underlying='"SAN"'), "FIBXH7 is not a future on SAN"),
        ('[[underlyings]]\ncode = "A"\nvolatility = 25', "underlyings[A].volatility: is a yearly fraction"),
    ],
)
def test_a_contradiction_is_refused(text, part):
    assert part in refusal(text)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("tick = 0,25", "line 2: tick: a number takes a decimal point and no commas"),
        ("expiry = 19/03/2027", "line 2: expiry: write a date that exists as year-month-day"),
        ("liquid = True", "line 2: liquid: write true or false, in small letters"),
        ("symbol = FIBX", "line 2: symbol: put the value in quotes"),
        ('symbol = "FIBX', "line 2: symbol: its closing quote is missing"),
        ("symbol =", "line 2: symbol: it has no value"),
        ('data = "C:\\Users"', "line 2: data: a backslash needs 'single quotes'"),
        ("tick = 1\ntick = 2", "line 3: tick: it is given twice"),
        ("tick: 1", "line 2: this is not TOML"),
        ("tick = " + "9" * 5000, "a number is far too long"),
        ("legs = " + "[" * 5000, "a number is far too long or brackets nest far too deep"),
    ],
    ids=lambda text: text[:24],
)
def test_a_syntax_error_names_the_line_and_the_fix(line, message):
    assert refusal(f"[[contracts]]\n{line}\n").startswith(f"venue.toml: {message}")


@pytest.mark.parametrize(
    "text",
    [
        '[[members]]\ncode = "M1"\npassword = hunter2',
        '[[members]]\ncode = "M1"\npassword = "hunter2',
        '[[members]]\ncode = "M1"\npassword: hunter2',
        '[[members]]\ncode = "M1"\npassword = ["hunter2"]',
        '[[members]]\ncode = "M1"\npassword = "hunter2\\u0001"',
        '[[members]]\ncode = "M1"\npassword = "scrypt$hunter2"',
        '[[members]]\npassword = "hunter2"',
        'members = ["hunter2"]',
        '[supervision]\ntokn = "hunter2"',
        '[journal]\nurl = "http://user:hunter2@localhost"',
    ],
)
def test_an_error_never_shows_a_secret(text):
    assert "hunter2" not in refusal(text)


def test_printing_the_settings_shows_no_secret():
    journal = '[journal]\nurl = "nats://u:hunter2@localhost"\npassword = "hunter2"\ntoken = "hunter2"\n'
    settings = parse_settings(journal + '[supervision]\ntoken = "hunter2"\n' + MEMBER)
    assert "hunter2" not in repr(settings) + str(settings) + repr(settings.members[0].user())


def test_many_errors_come_together_but_not_endlessly():
    lines = refusal("".join(contract(symbol=f'"F{n}"', tick="0") for n in range(25))).splitlines()
    assert lines[9:] == ["venue.toml: contracts[F9].tick: must be more than 0", "venue.toml: and 15 more"]


def test_likely_slips_are_warnings():
    text = START + MEMBER + 'market_maker = ["IBX"]\n' + contract(tick="5", close="11001", price_filter="0.02")
    text += contract(symbol='"OLD"', expiry="2026-12-18") + "[fees]\nindex_futures = { trading = 1 }"
    assert parse_settings(text, "venue.toml").warnings() == [
        "venue.toml: contracts[FIBXH7].close: 11001 is not a multiple of the tick, 5",
        "venue.toml: contracts[FIBXH7].price_filter: 0.02 is less than the tick, 5; it is a width in price",
        "venue.toml: contracts[OLD]: has expired and is not listed; remove it, or move its expiry",
        "venue.toml: fees.index_futures: no such product or kind is listed; did you mean 'index_future'?",
        "venue.toml: members[M001].market_maker: IBX is not listed; did you mean 'IBEX'?",
    ]
