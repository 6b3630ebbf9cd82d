"""The text of a saved e-mail."""

from grader.documents.formatted import Document, read_html
from grader.intake.errors import UnreadableFile


def read_mail(data: bytes, name: str) -> tuple[str | Document, bool]:
    """Its body, and whether anything is attached."""
    from email import message_from_bytes, policy

    try:
        message = message_from_bytes(data, policy=policy.default)
        body = message.get_body(("plain", "html"))
        text = body.get_content() if body else ""
        has_more = any(
            part.get_filename() or part.get_content_maintype() == "image" for part in message.walk()
        )
    except (LookupError, ValueError, RecursionError) as error:
        raise UnreadableFile("is damaged") from error
    return read_html(text, name) if body and body.get_content_subtype() == "html" else text, has_more
