"""The results as one HTML page that needs nothing else, and as JUnit XML. What the member sent is only ever text."""

from html import escape
from importlib.metadata import version
from importlib.resources import files
from typing import Final
from xml.etree import ElementTree

from meffex.certify.results import Outcome, Results
from meffex.certify.tap import Passage
from meffex.client.message import shown
from meffex.fix.describe import message_name
from meffex.model.text import escaped

_JUNIT_TAGS: Final = {"failed": "failure", "not run": "error", "skipped": "skipped"}
_LONGEST_SHOWN: Final = 4_000  # characters of one message
_POLICY: Final = "default-src 'none'; style-src 'unsafe-inline'"


def junit_report(results: Results) -> str:
    counts = results.counts
    figures = {"failures": counts["failed"], "errors": counts["not run"], "skipped": counts["skipped"]}
    suite = ElementTree.Element(
        "testsuite",
        {name: str(count) for name, count in figures.items()},
        name="meffex certify",
        tests=str(len(results.outcomes)),
        time=f"{sum(outcome.seconds for outcome in results.outcomes):.3f}",
        timestamp=f"{results.started:%Y-%m-%dT%H:%M:%S}",
    )
    for outcome in results.outcomes:
        names = {"classname": f"certify.{results.member}", "name": outcome.step}
        case = ElementTree.SubElement(suite, "testcase", names, time=f"{outcome.seconds:.3f}")
        if outcome.verdict in _JUNIT_TAGS:
            ElementTree.SubElement(case, _JUNIT_TAGS[outcome.verdict], message=outcome.why)
        if outcome.verdict == "failed":
            lines = [f"{passage.sender}: {_text(passage)} {passage.remark}".rstrip() for passage in outcome.passages]
            ElementTree.SubElement(case, "system-out").text = "\n".join(lines)
    suites = ElementTree.Element("testsuites")
    suites.append(suite)
    ElementTree.indent(suites)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(suites, encoding="unicode")}\n'


def html_report(results: Results) -> str:
    verdict = "passed" if results.passed else "failed"
    style = files("meffex.certify").joinpath("report.css").read_text(encoding="utf-8")
    facts = [results.summary, results.version, f"{results.started:%Y-%m-%d %H:%M} UTC", f"meffex {version('meffex')}"]
    title = f"Certification of {escape(results.member)}"
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>{title}: {verdict}</title>
<style>{style}</style>
</head>
<body>
<main>
<h1>{title} <span class="verdict {verdict}">{verdict}</span></h1>
<p class="facts">{escape(" · ".join(filter(None, facts)))}</p>
{"".join(map(_step, results.outcomes))}
</main>
</body>
</html>
"""


def _step(outcome: Outcome) -> str:
    kind = outcome.verdict.replace(" ", "-")
    why = f'<span class="why">{escape(outcome.why)}</span>' if outcome.why else ""
    told = "".join(f"<li>{escape(words)}</li>" for words in outcome.instructions)
    heading = "<tr><th>UTC</th><th>From</th><th>Message</th><th>FIX</th></tr>"
    talk = (
        f"<table>{heading}{''.join(map(_row, outcome.passages))}</table>" if outcome.passages else "<p>No messages.</p>"
    )
    return (
        f'<details id="{outcome.step}" class="{kind}"{" open" * (outcome.verdict == "failed")}><summary>'
        f'<span class="verdict {kind}">{outcome.verdict}</span><b>{outcome.step}</b>'
        f"<span>{escape(outcome.passes_if.replace('`', ''))}{why}</span></summary><ol>{told}</ol>{talk}</details>\n"
    )


def _row(passage: Passage) -> str:
    name = escaped(message_name(passage.type))[:40] if passage.frame else ""
    remark = f"<em>{escape(passage.remark)}</em> " if passage.remark else ""
    return (
        f'<tr class="{passage.sender}"><td>{f"{passage.time:%H:%M:%S.%f}"[:-3]}</td><td>{passage.sender}</td>'
        f"<td>{escape(name)}</td><td>{remark}<code>{escape(_text(passage))}</code></td></tr>"
    )


def _text(passage: Passage) -> str:
    return shown(passage.frame)[:_LONGEST_SHOWN]
