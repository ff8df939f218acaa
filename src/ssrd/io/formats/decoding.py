"""From bytes to text. An encoding that the file does not prove is a guess, and is called one."""

import re

from ssrd.io.messages import Messages, quoted
from ssrd.settings.inputs import Input

_SAMPLE = 200_000
_ONCE_READ_AS_WESTERN = ("cp1250", "cp1254", "cp1257", "cp1258")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def decode(content: bytes, settings: Input, messages: Messages) -> str:
    chosen = find_encoding(content, settings, messages)
    try:
        text = content.decode(chosen).lstrip("\ufeff").rstrip("\x00\x1a")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise messages.error(
            f"line {line} is not valid {chosen}. Save the file as UTF-8, or set input.encoding."
        ) from None
    if _CONTROL.search(text, 0, _SAMPLE):
        raise messages.error(
            "is not text, nor any format that can be read. Save it as CSV or XLSX."
        )
    return text


def find_encoding(content: bytes, settings: Input, messages: Messages) -> str:
    """Unicode proves itself, and so outranks the setting, which may be meant for another file."""
    stated = settings.encoding
    if stated is None and content.isascii() and b"\0" not in content:
        return "utf-8"  # There is nothing to detect, and loading the detector takes a while.
    import chardet

    found = chardet.detect(
        content,
        max_bytes=len(content) + 1,
        encoding_era=chardet.EncodingEra.MODERN_WEB,
        exclude_encodings=None if settings.any_code_page else _ONCE_READ_AS_WESTERN,
        prefer_superset=False,
        compat_names=False,
    )["encoding"]
    if found is None and stated is None:
        raise messages.error(
            "is not text, nor any format that can be read. Save it as CSV or XLSX."
        )
    is_proven = str(found).startswith("utf")
    chosen = str(found) if is_proven else stated or messages.mapping.infer("encoding", str(found))
    try:
        text = content[:_SAMPLE].decode(chosen, errors="ignore")
    except (LookupError, ValueError):
        raise messages.error(
            f"input.encoding={chosen} is not an encoding. Try utf-8, cp1252 or gbk."
        ) from None
    messages.note(f"encoding {chosen}.")
    if not (is_proven or stated or "encoding" in (messages.mapping.pins or {})):
        words = [word for word in re.split(r'[\s,;"]', text) if not word.isascii()]
        sample = f", which gives {quoted(' '.join(words[:3]))}" if words else ""
        messages.warn(
            f"is not UTF-8. Read as {chosen}{sample}; if that is wrong, set input.encoding."
        )
    return chosen
