"""`areas.pdf` is `areas.tex` as pdfLaTeX sets it: fractions, powers, a boxed answer, a matrix and a ruled table."""

from email.message import EmailMessage
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from grader.documents.containers import NeedsAPerson, read_answers
from grader.model.submission import SubmittedFile
from tests.course import AREAS, FAULT, THERMAL
from tests.downloads import save, zipped
from tests.marking import marked


def read(path):
    return read_answers(SubmittedFile(path.name, path))


def verdicts(sheet, *problems):
    return [part.verdict for parts in marked(sheet, *problems).values() for part in parts.values()]


@pytest.mark.parametrize("name", ["areas.pdf", "areas.tex"])
def test_latex_is_marked_as_source_and_as_pdf(name):
    assert verdicts(read(Path(__file__).with_name(name)), AREAS, FAULT) == ["correct"] * 15


def test_a_scan_needs_a_person(tmp_path):
    figure = Figure()
    figure.add_axes((0, 0, 1, 1)).imshow([[0, 1], [1, 0]], aspect="auto")
    figure.text(0.1, 0.5, "delta0 = 41.76, as a program guessed it")
    figure.savefig(tmp_path / "scan.pdf")
    with pytest.raises(NeedsAPerson, match="as a scan is"):
        read(tmp_path / "scan.pdf")


def test_an_odt_with_a_raised_power_struck_text_a_table_and_a_formula(tmp_path):
    styles = "".join(
        f'<style name="{name}"><text-properties {setting}/></style>'
        for name, setting in [("up", 'text-position="super 58%"'), ("out", 'text-line-through-style="solid"')]
    )
    body = (
        '<p>δcr = 52.23°<span style-name="out"> or 60°</span></p>'
        "<table><table-row><table-cell><p>CCT</p></table-cell>"
        '<table-cell><p>8.68×10<span style-name="up">-2</span></p></table-cell></table-row></table>'
        '<p><frame><object href="./Object 1"/></frame></p>'
    )
    formula = "<math><msub><mi>δ</mi><mn>0</mn></msub><mo>=</mo><mn>41.76</mn></math>"
    content = f"<document><automatic-styles>{styles}</automatic-styles><body>{body}</body></document>"
    path = save(tmp_path / "a.odt", zipped({"content.xml": content, "Object 1/content.xml": formula}))
    assert verdicts(read(path), THERMAL) == ["correct"] * 3


def test_a_saved_email_is_read_and_its_attachment_needs_a_person(tmp_path):
    message = EmailMessage()
    message["Subject"] = "Sample homework"
    message.set_content("δ0 = 28.82°", cte="base64")
    path = tmp_path / "homework.eml"
    path.write_bytes(bytes(message))
    assert marked(read(path), AREAS)[AREAS]["delta0"].verdict == "correct"
    message.add_attachment(b"\x89PNG", maintype="image", subtype="png", filename="working.png")
    path.write_bytes(bytes(message))
    with pytest.raises(NeedsAPerson, match="attachments"):
        read(path)
