"""Generated blocks in the docs.

A page marks a block with two comments, and a test gives what belongs between them:

    <!-- generated: tags D -->
    <!-- end -->

    assert_generated("fix-orders.md", {"codes": code_table(Reason)})

Blocks named `tags MSGTYPE` need no test of their own. `REWRITE_DOCS=1 pytest` rewrites the blocks instead of failing.
"""

import os
import re
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"
_BLOCK = re.compile(r"(<!-- generated: (.+?) -->\n)(.*?)(<!-- end -->)", re.DOTALL)


def block_names(page):
    return [found[2] for found in _BLOCK.finditer((DOCS / page).read_text(encoding="utf-8"))]


def assert_generated(page, blocks):
    """`blocks` maps names to text. The page's other blocks are left to other tests."""
    missing = set(blocks) - set(block_names(page))
    assert not missing, f"docs/{page} has no generated block named {sorted(missing)}"
    path = DOCS / page
    text = path.read_text(encoding="utf-8")
    wanted = _BLOCK.sub(lambda m: f"{m[1]}{blocks[m[2]].strip()}\n{m[4]}" if m[2] in blocks else m[0], text)
    if text != wanted and os.environ.get("REWRITE_DOCS"):
        path.write_text(wanted, encoding="utf-8")
    else:
        assert text == wanted, f"docs/{page} is out of date: run this test with REWRITE_DOCS=1"


def code_blocks(page, language):
    """The page's fenced examples in one language, for tests that run them."""
    return re.findall(
        rf"^```{language}\n(.*?)^```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )
