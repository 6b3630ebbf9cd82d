"""Any file of answers to a `Sheet`. Its first bytes decide what it is, and then its name."""

import contextlib
import re
from pathlib import PurePosixPath

from grader.documents.formatted import Document, read_html, read_rtf
from grader.documents.grids import named_after, read_grid
from grader.documents.json_answers import read_json
from grader.documents.mail import read_mail
from grader.documents.mat_files import read_mat
from grader.documents.open_document import read_open_document
from grader.documents.pdf import read_pdf
from grader.documents.word import read_docx
from grader.intake import limits
from grader.intake.archives import open_zip
from grader.intake.errors import UnreadableFile
from grader.intake.tables import OLD_OFFICE, Spreadsheet, as_text, parse_table, read_tables
from grader.model.entries import Sheet, SheetLine
from grader.model.submission import SubmittedFile

_PICTURE_STARTS = (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"II*\0", b"MM\0*", b"RIFF")
_PICTURE_SUFFIXES = frozenset(
    {".png", ".jpg", ".jpeg", ".heic", ".gif", ".bmp", ".tif", ".tiff", ".svg", ".fig"}
)
_TEXT_SUFFIXES = frozenset(
    {
        "",
        ".txt",
        ".text",
        ".md",
        ".tex",
        ".ans",
        ".answers",
        ".dat",
        ".log",
        ".out",
        ".diary",
        ".ini",
        ".toml",
        ".yaml",
        ".yml",
    }
)
_TABLE_SUFFIXES = frozenset({".csv", ".tsv", ".xls"})
_PAGE_SUFFIXES = frozenset({".html", ".htm"})
_PICTURES = "has pictures or links, which may hold answers"
_ISSUED_TO = re.compile(r"\s*%\s*Issued to:\s*(.*\S)")
_DATE = re.compile(r"\d{4}-\d\d-\d\d 00:00:00")

Reading = tuple[Sheet, list[str]]
"""What was read, and what was not, in words that go after the file's name."""


class NeedsAPerson(Exception):
    """A file that may hold answers which we cannot read. The message names the file and the reason."""

    def __init__(self, reason: str, sheet: Sheet | None = None) -> None:
        super().__init__(reason)
        self.reason = reason
        self.sheet = sheet or Sheet()
        """What could be read all the same, such as the text around a picture."""


def read_answers(file: SubmittedFile) -> Sheet:
    """Raises NeedsAPerson when the file, or a part of it, may hold answers that we cannot read."""
    try:
        sheet, doubts = _read(file)
    except UnreadableFile as error:
        raise NeedsAPerson(f"{file.name} {error}.") from error
    except OSError as error:
        raise NeedsAPerson(f"{file.name} cannot be opened ({error.strerror}).") from error
    issued = (found[1] for line in sheet.lines if (found := _ISSUED_TO.match(line.text[:500])))
    sheet.issued_to = sheet.issued_to or next(issued, None)
    if doubts:
        raise NeedsAPerson(f"{file.name} {doubts[0]}.", sheet)
    sheet.lines = named_after(PurePosixPath(file.name).stem, sheet.lines)
    return sheet


def text_sheet(text: str, file_name: str) -> Sheet:
    lines = enumerate(text.replace("\ufeff", "").splitlines(), 1)
    return Sheet(
        [SheetLine(file_name, number, line, f"{file_name}, line {number}") for number, line in lines]
    )


def _read(file: SubmittedFile) -> Reading:
    with file.path.open("rb") as stream:
        start = stream.read(16)
    if start.startswith(b"%PDF") or file.suffix == ".pdf":
        return read_pdf(file.path, file.name)
    if start.startswith(_PICTURE_STARTS) or file.suffix in _PICTURE_SUFFIXES:
        raise UnreadableFile("is a picture")
    if start.startswith(OLD_OFFICE):
        raise UnreadableFile("is an old or locked Office file")
    if start.startswith(b"PK\x03"):
        return _read_package(file)
    if start.startswith(b"{\\rtf"):
        return _from_document(read_rtf(_bytes(file, limits.DOCUMENT_BYTES), file.name))
    if file.suffix == ".mat":
        sheet, passed_over = read_mat(_bytes(file, limits.MAT_BYTES), file.name)
        return sheet, [f"holds {name}, a kind of variable that is not read" for name in passed_over]
    if file.suffix in _PAGE_SUFFIXES:
        return _from_document(read_html(as_text(_bytes(file, limits.DOCUMENT_BYTES)), file.name))
    if file.suffix == ".eml":
        body, has_more = read_mail(_bytes(file, limits.TEXT_BYTES), file.name)
        sheet, doubts = (text_sheet(body, file.name), []) if isinstance(body, str) else _from_document(body)
        return sheet, ["has attachments, which may hold answers"] if has_more else doubts
    if file.suffix in (".docx", ".xlsx", ".odt", ".ods"):
        raise UnreadableFile("is damaged")
    return _read_text(file)


def _bytes(file: SubmittedFile, most: int) -> bytes:
    if file.path.stat().st_size > most:
        raise UnreadableFile(f"is larger than {limits.megabytes(most)}")
    return file.path.read_bytes()


def _read_text(file: SubmittedFile) -> Reading:
    # In "j.smith", what follows the dot is no extension; nor is the 1 of "example 14.1".
    is_text = file.suffix in _TEXT_SUFFIXES or not re.fullmatch(r"\.[a-z][a-z\d]{0,3}", file.suffix)
    if not is_text and file.suffix not in _TABLE_SUFFIXES and file.suffix != ".json":
        raise UnreadableFile("is a kind of file that is not read")
    text = as_text(_bytes(file, limits.TEXT_BYTES))
    if file.suffix in _TABLE_SUFFIXES:
        return Sheet(read_grid(parse_table(text, limits.SHEET_CELLS), file.name, file.name)), []
    if file.suffix == ".json" and text.strip():
        return read_json(text, file.name), []
    if text.lstrip().startswith("{"):
        with contextlib.suppress(UnreadableFile):
            return read_json(text, file.name), []
    has_pictures = file.suffix in (".md", ".tex") and re.search(
        r"!\[[^\]]{0,200}\]\(|\\includegraphics", text
    )
    return text_sheet(text, file.name), [_PICTURES] if has_pictures else []


def _read_package(file: SubmittedFile) -> Reading:
    with open_zip(file.path) as archive:
        folders = {name.partition("/")[0] for name in archive.namelist()}
    if "word" in folders:
        return _from_document(read_docx(file.path, file.name))
    if "content.xml" in folders:
        return _from_document(read_open_document(file.path, file.name))
    if "xl" in folders:
        return _from_workbook(read_tables(file.path, limits.DOCUMENT_BYTES, limits.SHEET_CELLS), file)
    raise UnreadableFile("is a kind of file that is not read")


def _from_document(document: Document) -> Reading:
    lines = document.lines()
    if sum(len(line.text) + 1 for line in lines) > limits.TEXT_BYTES:
        raise UnreadableFile(f"holds more than {limits.megabytes(limits.TEXT_BYTES)} of text")
    return Sheet(lines), [_PICTURES] if document.has_pictures else []


def _from_workbook(tables: list[Spreadsheet], file: SubmittedFile) -> Reading:
    if sum(len(cell) for table in tables for row in table.rows for cell in row) > limits.TEXT_BYTES:
        raise UnreadableFile(f"holds more than {limits.megabytes(limits.TEXT_BYTES)} of text")
    sheet, doubts = Sheet(), []
    for table in tables:
        place = f"{file.name}, {table.title}" if len(tables) > 1 else file.name
        lines = read_grid(table, file.name, place)
        # Excel takes 1.5 or 1/3 for a date in some regions.
        dated = [line.text.strip().partition("\t")[0] for line in lines if _DATE.search(line.text)]
        doubts += table.doubts + [
            f"has a date for {name[:60]}" for name in dated if "date" not in name.lower()
        ]
        lines = [line._replace(text=_DATE.sub("", line.text)) for line in lines]
        sheet.lines += [SheetLine(file.name, None, f"[{table.title}]", place)] * bool(
            lines and not re.fullmatch(r"Sheet\d*", table.title)
        )
        sheet.lines += named_after(table.title, lines) if len(tables) > 1 else lines
    return sheet, doubts
