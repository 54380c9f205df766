"""Text from outside, made fit to show."""

import difflib
import re
from collections.abc import Iterable

_USER = re.compile(r"(?<=://)[^\s/]*@")
_QUERY = re.compile(r"(\b(?:https?|tcp|tls|wss?)://[^\s?]*)\?\S*")


def redact(text: str) -> str:
    """Without the user, password and query of any URL in it."""
    return _QUERY.sub(r"\1?...", _USER.sub("", text))


def printable(text: str) -> str:
    """On one line, with escapes for all that a terminal or a log would act on."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def explain(error: BaseException) -> str:
    """An error as one safe line. The kind is named only where the message may not stand alone."""
    while isinstance(error, BaseExceptionGroup):
        error = error.exceptions[0]
    text = str(error)
    if isinstance(error, OSError) and error.strerror and error.filename:
        text = f"{error.filename}: {error.strerror}"
    if not (text and isinstance(error, ValueError | OSError | RuntimeError)):
        text = f"{type(error).__name__}: {text}".removesuffix(": ")
    return printable(redact(text))[:2000]


def suggest(word: str, known: Iterable[str]) -> str:
    """The cure for an unknown word."""
    known = sorted(known)
    if near := difflib.get_close_matches(word.lower(), known, 1):
        return f'Did you mean "{near[0]}"?'
    return f"Use one of: {', '.join(known)}." if known else "Leave it out."
