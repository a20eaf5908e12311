import codecs
import subprocess
import sys
from pathlib import Path

import pytest
from msgspec.structs import asdict

from meffex.config.loading import SettingsError, load_settings, parse_settings
from meffex.config.rules import RuleSettings
from meffex.config.sections import LimitSettings
from meffex.config.text import decode_text
from meffex.journal.location import Location
from meffex.model.rules import Rules
from tests.config.support import MEMBER, refusal

SPANISH = '[[members]]\ncode = "M001"\nname = "Peña “€”"  # it’s\npassword = "contraseña"\n'  # noqa: RUF001


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "venue.toml"
    path.write_text('[venue]\nfix_port = 1\nhttp_port = 2\nhost = "file"\ndata = "journal"\n' + MEMBER)
    return path


def test_flags_beat_variables_which_beat_the_file(file):
    environ = {"MEFFEX_FIX_PORT": "11", "MEFFEX_HTTP_PORT": "12"}
    venue = load_settings(file, {"venue.fix_port": 0, "venue.http_port": None}, environ).venue
    assert (venue.fix_port, venue.http_port, venue.host) == (0, 12, "file")


def test_any_key_of_a_section_has_a_variable(file):
    environ = {
        "MEFFEX_CONFIG": str(file),
        "MEFFEX_TOKEN": "007",
        "MEFFEX_JOURNAL": "nats://a:1, nats://b:2",
        "MEFFEX_RULES__LATENCY_MS": "0.5",
        "MEFFEX_VENUE__TIMETABLE": "false",
        "MEFFEX_TIMETABLE__HOLIDAYS": "2027-01-06,2027-08-16",
    }
    settings = load_settings(None, {}, environ)
    assert (settings.source, settings.demo, settings.venue.timetable) == (str(file), False, False)
    assert settings.supervision.token.get_secret_value() == "007"
    assert settings.journal.url == "nats://a:1,nats://b:2"
    assert settings.market_rules().latency_us == 500
    assert len(settings.timetable.holidays) == 2


def test_unrelated_and_empty_variables_are_not_settings(file):
    environ = {"MEFFEX": "meffex", "MEFFEX_PORT": "tcp://a:1", "MEFFEX_BUILD__X": "1", "MEFFEX_HOST": ""}
    assert load_settings(file, {}, environ).venue == load_settings(file, {}, {}).venue


@pytest.mark.parametrize(
    ("flags", "environ", "message"),
    [
        ({}, {"MEFFEX_FIX_PORT": "abc"}, "MEFFEX_FIX_PORT: venue.fix_port: 'abc' is not a number"),
        ({}, {"MEFFEX_VENUE__SPED": "2"}, "MEFFEX_VENUE__SPED: venue: unknown key 'sped'; did you mean 'speed'?"),
        ({}, {"MEFFEX_VENUE_CLOCK": "manual"}, "MEFFEX_VENUE_CLOCK is not read; write MEFFEX_VENUE__CLOCK"),
        ({"venue.fix_port": -1}, {}, "the command line: venue.fix_port: must be at least 0"),
    ],
)
def test_a_wrong_override_is_not_blamed_on_the_file(file, flags, environ, message):
    with pytest.raises(SettingsError) as caught:
        load_settings(file, flags, environ)
    assert str(caught.value).startswith(message)


def test_a_path_in_a_file_starts_from_that_file_and_any_other_from_here(file):
    assert load_settings(file, {}, {}).venue.data == file.parent / "journal"
    assert load_settings(file, {}, {"MEFFEX_DATA": "here"}).venue.data == Path("here")
    assert load_settings(file, {"venue.data": Path("there")}, {}).venue.data == Path("there")


def test_the_journal_is_told_where_it_is(file):
    file.write_text('[journal]\nurl = "tls://a:1"\nuser = "u"\npassword = "p"\nca_file = "ca.pem"\nlease_s = 2')
    assert Location(**load_settings(file, {}, {}).journal_location()) == Location(
        Path("meffex-data"), "tls://a:1", user="u", password="p", ca_file=file.parent / "ca.pem", lease_s=2
    )


@pytest.mark.parametrize(
    ("content", "why"),
    [
        (None, "there is no such file"),
        (b"# nothing\n", "holds no settings"),
        (b"PK\x03\x04\x00\x00\x08\x00\x00\x00!", "not a text file"),
        ("[venue]\n# Биржа".encode("cp1251"), "line 2 is in neither UTF-8 nor Windows-1252"),
        (codecs.BOM_UTF16_LE + b"a", "is not valid text; save the file as UTF-8"),
    ],
)
def test_a_file_that_cannot_be_used_is_named(tmp_path, content, why):
    path = tmp_path / "venue.toml"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(SettingsError, match=why) as caught:
        load_settings(path, {}, {})
    assert str(caught.value).startswith(f"{path}: ")


def test_a_folder_is_not_a_file(tmp_path):
    with pytest.raises(SettingsError, match="cannot be read"):
        load_settings(tmp_path, {}, {})


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_text_reads_the_same_however_it_was_saved(encoding, line_end):
    assert decode_text(SPANISH.replace("\n", line_end).encode(encoding)) == SPANISH


def test_a_windows_letter_pasted_into_utf8_spoils_nothing():
    assert decode_text(SPANISH.encode() + "# año".encode("cp1252")) == SPANISH + "# año"


def test_typographic_quotes_are_straightened_only_outside_text(tmp_path):
    path = tmp_path / "venue.toml"
    typed = SPANISH.replace('"M001"', "\u201cM001\u201d").replace('= "contraseña"', "=\u00a0\u2018contraseña\u2019")
    path.write_text(typed, encoding="utf-16")
    assert load_settings(path, {}, {}).members == parse_settings(SPANISH).members


def test_a_file_cannot_pass_for_the_demo():
    assert "unknown key 'demo'" in refusal("demo = true")


def test_the_rules_default_to_the_models():
    assert parse_settings("").market_rules() == Rules()


def test_every_number_of_the_rules_is_a_setting():
    durations = [key for key in RuleSettings.model_fields if key.endswith(("_s", "_ms", "_percent", "_steps"))]
    limits = [key for key in LimitSettings.model_fields if key in Rules.__struct_fields__]
    flags = {f"rules.{key}": 60 + n for n, key in enumerate(durations)} | {f"limits.{key}": 7 for key in limits}
    rules = parse_settings("[rules]\nmanual_approval = true", flags=flags).market_rules()
    assert [key for key, value in asdict(rules).items() if value == getattr(Rules(), key)] == []
    assert (rules.latency_us, rules.ioi_wait_us) == (60_000, 61_000_000)


def test_loading_single_contracts_needs_no_calendar(file):
    code = "import sys, pathlib, meffex.config.loading as l; l.load_settings(pathlib.Path(sys.argv[1]), {}, {});"
    code += "print('holidays' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code, file], text=True) == "False\n"
