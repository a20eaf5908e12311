import inspect
from pathlib import Path

import meffex.client
import meffex.testing
from tests.manual import DOCS, code_blocks

MARKET = Path(meffex.testing.__file__).with_name("market.toml").read_text().replace('"test"', '"demo"')


def test_the_examples_print_what_the_manual_says(start_venue):
    printed = []
    for example in code_blocks("client.md", "python"):
        venue = start_venue(MARKET, supervision__token="token", venue__clock="manual")
        names = {"print": lambda *values: printed.append(" ".join(map(str, values)))}
        exec(example.replace("127.0.0.1:9878", f"127.0.0.1:{venue.port}"), names)
    assert printed == "".join(code_blocks("client.md", "text")[: len(code_blocks("client.md", "python"))]).splitlines()


def test_the_manual_names_everything_that_is_public():
    page = (DOCS / "client.md").read_text(encoding="utf-8")
    methods = [name for name in dir(meffex.client.Client) if not name.startswith("_")]
    names = [*meffex.client.__all__, *methods, *inspect.signature(meffex.client.Client).parameters]
    assert [name for name in names if f"`{name}" not in page] == []
