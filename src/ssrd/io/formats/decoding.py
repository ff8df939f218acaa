"""From bytes to text. An encoding that the file does not prove is a guess, and is called one."""

import codecs
import re
from itertools import islice

from ssrd.io.messages import Messages, quoted

# UTF-32 comes first because its mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_LATIN = ["cp1250", "cp850", "mac_roman"]
_OTHERS = ["gb18030", "big5", "cp932", "cp949", "cp1251", "cp1253", "cp1255", "cp1256", "cp1252"]
_SAMPLE = 200_000
_PROOF_OF_UTF8 = 3  # letters beyond ASCII; one or two may be valid by chance
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_CYRILLIC = re.compile(r"(?:[\x00-\x7f№]|(?<![A-Za-z])[А-ЯЁ]?[а-яё]++(?![А-ЯЁ]))++")
_SYMBOL_IN_WORD = re.compile(r"[a-z][„”†‡‰‚ƒ™›¢£¤¥§©¬®±¶¹³¼½¾¿ŠŸŒŽ][a-z]")


def decode(content: bytes, encoding: str | None, messages: Messages) -> str:
    chosen = find_encoding(content, encoding, messages)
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


def find_encoding(content: bytes, stated: str | None, messages: Messages) -> str:
    """What a file proves outranks the setting, which may be meant for another file."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    accents = (
        0 if stated is None else len(re.findall(r"[^\0-\x7f]", _attempt(content, "utf-8") or ""))
    )
    known = marked or ("utf-8" if accents >= _PROOF_OF_UTF8 else stated) or _evident(content)
    chosen = known or _guess(content, messages)
    try:
        text = content[:_SAMPLE].decode(chosen, errors="ignore")
    except (LookupError, ValueError):
        raise messages.error(
            f"input.encoding={chosen} is not an encoding. Try utf-8, cp1252 or gbk."
        ) from None
    messages.note(f"encoding {chosen}.")
    if not known:
        words = [word for word in re.split(r'[\s,;"]', text) if not word.isascii()]
        sample = f", which gives {quoted(' '.join(words[:3]))}" if words else ""
        messages.warn(
            f"is not UTF-8. Read as {chosen}{sample}; if that is wrong, set input.encoding."
        )
    return chosen


def _evident(content: bytes) -> str | None:
    """UTF-16 shows in its zero bytes, and UTF-8 is almost never valid by chance."""
    even, odd = content[0:4000:2].count(0), content[1:4000:2].count(0)
    if max(even, odd) > min(len(content), 4000) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    text = content.decode("utf-8", errors="ignore")
    invalid = len(content) - len(text.encode())
    accented = len(text) - len(text.encode("ascii", errors="ignore"))
    # With a few stray bytes it is still UTF-8, and decoding will point at them.
    return "utf-8" if accented >= 3 * invalid else None


def _guess(content: bytes, messages: Messages) -> str:
    """Statistical detectors fail on a few short names, so the usual cases are tried first."""
    lines = (line for line in content.splitlines() if not line.isascii())
    sample = b"\n".join(islice(lines, 200))
    words = re.findall(rb"[A-Za-z\x80-\xff]{2,}", sample)
    letters = b"".join(word for word in words if not word.isascii())
    latin = 2 * sum(byte < 0x80 for byte in letters) > len(letters) or not letters
    western, chinese = _attempt(sample, "cp1252"), _attempt(sample, "gb18030")
    if latin and western and not _SYMBOL_IN_WORD.search(western):
        return "cp1252"
    russian = _attempt(sample, "cp1251") or ""
    if not latin and _CYRILLIC.fullmatch(russian) and re.search("[а-я]{3}", russian):
        return "cp1251"
    if _is_korean(_attempt(sample, "euc_kr") or ""):
        return "cp949"
    if not latin and chinese:
        signs = re.sub(r"[\x00-\x7f]", "", chinese)
        han = re.sub("[^\u4e00-\u9fff（），：、。]", "", signs)
        common = len(han.encode("gb2312", errors="ignore")) / 2
        if common >= 0.6 * len(signs):
            return "gb18030"

    from charset_normalizer import from_bytes

    match = from_bytes(sample, cp_isolation=_LATIN if latin else _OTHERS).best()
    if match is None and not western:
        raise messages.error(
            "is not text in a known encoding. Save it as UTF-8, or set input.encoding."
        )
    return match.encoding if match else "cp1252"


def _is_korean(text: str) -> bool:
    """Half of all Chinese signs read as Hangul too, but not a dozen, nor as districts' endings."""
    words = re.findall(r"[^\x00-\x7f]+", text)
    signs = set("".join(words))
    places = sum(word[-1] in "구군시동도읍면리" for word in words)
    return all("가" <= sign <= "힣" for sign in signs) and (
        len(signs) >= 12 or 2 * places > len(words)
    )


def _attempt(sample: bytes, encoding: str) -> str | None:
    try:
        return sample.decode(encoding)
    except UnicodeDecodeError:
        return None
