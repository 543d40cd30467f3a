"""Reading text in whichever encoding it was saved, parsing JSON and TOML, and writing safely."""

import codecs
import json
import re
import sys
import tomllib
import unicodedata
from collections import Counter
from itertools import chain
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError

MOST_BYTES = 2**30
_DEEPEST_TOML = 50  # tables and lists, one within another

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    """A whole file, or an error that says why not."""
    try:
        if (size := path.stat().st_size) > MOST_BYTES:
            raise InputError(
                f"{path} has {size / 2**30:.1f} GiB, and the limit is 1 GiB. Take out the columns "
                "and rows that aren't needed."
            )
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{path} is a folder. Give the path of a file in it.") from None
    except OSError as error:
        raise InputError(f"{path} can't be read: {error.strerror}.") from None


def decode(raw: bytes, name: str, encoding: str | None, notes: list[str]) -> str:
    """Text with Unix line ends. A guess at the encoding is added to `notes`."""
    text = decode_exactly(raw, name, encoding, notes)[0]
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\x1a")
    return text if text.isascii() else unicodedata.normalize("NFC", text.lstrip("\ufeff"))


def decode_exactly(
    raw: bytes, name: str, encoding: str | None, notes: list[str]
) -> tuple[str, str]:
    """The text as it stands, and the codec that gives its bytes again."""
    marked = next((codec for mark, codec in _MARKS if raw.startswith(mark)), None)
    codec = marked or encoding or _unmarked_utf16(raw[:4096]) or "utf-8"
    try:
        text = raw.decode(codec)
    except LookupError:
        raise InputError(f'--encoding: "{codec}" is unknown. Try utf-8 or cp1252.') from None
    except UnicodeError as error:
        if codec != "utf-8" or encoding:
            raise InputError(f"{name} isn't valid {codec} ({error}). Save it as UTF-8.") from None
        _refuse_damaged_utf8(raw, name)
        text, codec = _decode_legacy(raw, name, notes)
    if "\0" in text:
        raise InputError(f"{name} isn't a text file. Save it as CSV or plain text.")
    return text, codec


def _unmarked_utf16(start: bytes) -> str | None:
    if start[1::2].count(0) > len(start) // 4:
        return "utf-16-le"
    return "utf-16-be" if start[::2].count(0) > len(start) // 4 else None


def _refuse_damaged_utf8(raw: bytes, name: str) -> None:
    """Refuse a file that is UTF-8 but for a stray byte, since any code page would garble it."""
    text = raw.decode("utf-8", "replace")
    bad = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) > 3 * bad:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(
            f"{name}, line {line}: the file is UTF-8, but has a stray byte here. Retype the line."
        )


def _decode_legacy(raw: bytes, name: str, notes: list[str]) -> tuple[str, str]:
    """Decode as Western Windows text, or guess the code page if whole words are outside ASCII."""
    codec = "cp1252"
    if re.search(rb"[\x80-\xff]{3}", raw):
        from charset_normalizer import from_bytes

        guess = from_bytes(raw[:1_000_000]).best()
        codec = guess.encoding if guess else codec
    try:
        text = raw.decode(codec)
    except UnicodeError:
        codec, text = "latin-1", raw.decode("latin-1")
    notes.append(
        f"{name} isn't UTF-8 and was read as {codec}. If names look wrong, use --encoding."
    )
    return text, codec


def read_text(path: Path, encoding: str | None = None, notes: list[str] | None = None) -> str:
    return decode(read_bytes(path), str(path), encoding, [] if notes is None else notes)


def parse_json(text: str, name: str) -> Any:
    """Parse JSON. A key that is given twice is an error, so that no value is lost."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            twice = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f'{name}: the key "{twice}" is given twice. Keep one.')
        return found

    try:
        return json.loads(text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        cause = re.sub(r"( starting)? at$", "", error.msg)
        raise InputError(f"{name}, line {error.lineno}: this isn't JSON: {cause}.") from None
    except InputError:
        raise
    except (RecursionError, ValueError) as error:
        raise _past_a_limit(name, is_deep=isinstance(error, RecursionError)) from None


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        hint = ' Text and times need straight quotes, as in "07:30".'
        raise InputError(f"{path}: this isn't TOML: {error}.{hint}") from None
    except (RecursionError, ValueError) as error:
        raise _past_a_limit(path, is_deep=isinstance(error, RecursionError)) from None
    # Dotted keys and hexadecimal numbers get past the parser's own limits.
    values: list[Any] = [table]
    for _ in range(_DEEPEST_TOML):
        if any(isinstance(value, int) and abs(value) > sys.float_info.max for value in values):
            raise _past_a_limit(path, is_deep=False)
        inner = (
            value.values() if isinstance(value, dict) else value
            for value in values
            if isinstance(value, dict | list)
        )
        values = list(chain.from_iterable(inner))
    if values:
        raise _past_a_limit(path, is_deep=True)
    return table


def _past_a_limit(name: object, *, is_deep: bool) -> InputError:
    fault = "is nested too deeply" if is_deep else "has a number with too many digits"
    return InputError(f"{name} {fault} to be read. Check that it is the right file.")


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace a file whole, so that a reader or a crash never meets half of it."""
    partial = path.with_name(path.name + ".partial")
    try:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
