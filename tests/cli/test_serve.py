import socket

import pytest

from tests.harness.members import BUY
from tests.harness.venues import SETTINGS, clean_environment, meffex


def complaint(result):
    """The one message of a command that failed."""
    assert result.returncode == 1 and "Traceback" not in result.stderr, result.stderr
    (message,) = [line for line in result.stderr.splitlines() if not line.startswith("{")]
    return message


def test_it_prints_where_it_listens_and_how_to_log_on_but_no_secret(start_process):
    venue = start_process()

    assert f"127.0.0.1:{venue.port}" in venue.welcome and "TargetCompID MEFF" in venue.welcome
    assert "compiled" in venue.welcome.splitlines()[0]
    assert "test-token" not in venue.welcome and "pass-M001" not in venue.welcome


def test_with_no_token_configured_one_is_made_up_and_printed(start_process):
    venue = start_process(SETTINGS.replace('token = "test-token"', ""))

    token = venue.welcome.split("Token")[1].split()[0]

    assert [venue.http("GET", "/api/v1/sessions", token=each).status_code for each in (token, "demo")] == [200, 401]


@pytest.mark.parametrize("flag", ["--fix-port", "--http-port"])
def test_a_busy_port_is_named_and_a_flag_beats_a_variable(tmp_path, flag):
    (tmp_path / "venue.toml").write_text(SETTINGS)
    variables = clean_environment(MEFFEX_CONFIG="venue.toml", MEFFEX_FIX_PORT="0", MEFFEX_HTTP_PORT="0")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]

        result = meffex("serve", flag, port, cwd=tmp_path, env=variables)

    assert f"127.0.0.1:{port} is already in use" in complaint(result) and flag in complaint(result)
    assert len(result.stderr.splitlines()) == 1


def test_a_wrong_setting_is_named(tmp_path):
    (tmp_path / "venue.toml").write_text(SETTINGS.replace("timetable", "timetabel"))

    message = complaint(meffex("serve", "--config", "venue.toml", cwd=tmp_path))

    assert "venue.toml" in message and "timetabel" in message and "timetable" in message


def test_two_venues_cannot_open_one_folder(venue):
    result = meffex("serve", "--config", venue.config, "--data", venue.data)

    assert str(venue.data) in complaint(result)
    assert venue.member().order("a", BUY, 1, 99)[0][150] == "0"


def test_the_demos_passwords_are_not_offered_beyond_loopback_without_the_flag(tmp_path):
    result = meffex("serve", "--host", "0.0.0.0", "--fix-port", 0, "--http-port", 0, cwd=tmp_path)

    assert "--allow-demo-passwords" in complaint(result)
    assert list(tmp_path.iterdir()) == []
