"""From the bytes of a text file to rows of cells: the encoding, comments and the delimiter."""

import codecs
import csv
import re
from collections import Counter

from quasipdf.core.errors import InputError
from quasipdf.readers._numbers import PLAIN_NUMBERS, PLUS_MINUS, TIMES
from quasipdf.readers._table import MAX_ROWS, Table, check_limit
from quasipdf.readers.cells._layout import HASH, Row, is_number, tables_from_rows

_DELIMITERS = ("\t", ";", "&", "|", ",", " ")
_PADDING = " \t~"  # LaTeX pads with ties
_LINES_SAMPLED, _CHARACTERS_SAMPLED = 40, 2000  # to find the delimiter, however large the file

_COMMENT = re.compile(rf'\s*"?(?:{HASH}#*:?|%+|//|!)\s*(?i:(?:columns?|fields|format)\s*[:=]\s*)?')
_TRAILING_COMMENT = re.compile(rf'\s+(?:{HASH}|//|!|(?<![\d]\s)%)[^"]*$|(?<=\\\\)\s*%.*')
_CAPTION = re.compile(r"\\(?:caption|tablecaption|footnote|tablenote)\w*\*?(?:\[[^\]]*\])?(.*)")
# What only draws a table, in LaTeX or Markdown.
_RULE = re.compile(
    r"\\(?:begin|end|label)\b.*|\\(?:hline|centering|tabularnewline|(?:top|mid|bottom)rule)"
    r"|\\\\(?:\[[^\]]*\])?|^[\s|:+=_-]*$"
)
# Spaces within one number, as in 1.2 ± 0.3, 5 x 10^3 and 1.2 (3).
_GLUE = re.compile(
    rf"\s*({PLUS_MINUS})\s*|(?<=[\d)])\s*({TIMES})\s*(?=10[\^⁻⁰¹²³⁴⁵⁶⁷⁸⁹])"
    rf"|\s+(?=[(\[](?:(?!{PLUS_MINUS})[^)\]])*(?<!\dj)[)\]])"
)
_WORD = re.compile(r'"([^"]*)"|(\S+)')


def text_tables(source: str, content: bytes) -> list[Table]:
    text = _decode(source, content).replace("\r\n", "\n").replace("\r", "\n")
    check_limit(source, text.count("\n"), MAX_ROWS, "lines")
    text = re.sub("[\ufeff\u200b\x1a]", "", re.sub("[\xa0\u2009\u202f]", " ", text))
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        if PLAIN_NUMBERS.fullmatch(line):
            lines.append((number, line, False, ""))
            continue
        comment = _COMMENT.match(line)
        line, aside = (line[comment.end() :], "") if comment else _uncommented(line)
        if line.strip():
            lines.append((number, line, bool(comment), aside))
        elif aside:
            lines.append((number, aside, True, ""))
    body = [line for _, line, comment, _ in lines if not comment]
    sample = body[:: max(1, len(body) // _LINES_SAMPLED)]
    delimiter = max(_DELIMITERS, key=lambda candidate: _score(sample, candidate))
    rows = [
        Row(n, _split(line, delimiter), comment, line, aside) for n, line, comment, aside in lines
    ]

    def other_splits(row: Row) -> list[list[str]]:
        # A header is often typed apart from the rows, with a delimiter of its own.
        aligned = re.split(r"\s{2,}", row.text.strip())
        return [*(_split(row.text, other) for other in _DELIMITERS), aligned]

    return tables_from_rows(source, rows, other_splits, hepdata=text.lstrip().startswith("#:"))


def _decode(source: str, content: bytes) -> str:
    head = content[:400]
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif head.count(0) > len(head) / 4:  # in UTF-16, every other byte of ASCII text is 0
        encodings = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    else:
        # Digits and the plus-minus sign are the same in the Windows code pages, so a wrong guess
        # among them can only garble a label.
        encodings = ["utf-8-sig", "cp1252", "latin-1"]
    for encoding in encodings:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if not re.search("[\x00-\x08]", text):
            return text
    raise InputError(
        f"{source}: this is not a text table. Save it as CSV, xlsx, npy, npz, HDF5 or json.gz."
    )


def _uncommented(line: str) -> tuple[str, str]:
    """The line's cells, and any comment or caption that follows them."""
    asides = []
    if comment := _TRAILING_COMMENT.search(line):
        line, asides = line[: comment.start()], [comment[0].lstrip(" \t#%/!")]
    if caption := _CAPTION.search(line):
        line, asides = line[: caption.start()], [caption[1], *asides]
    line = _RULE.sub("", line)
    # Mathematica prints each row as a list in braces.
    match = re.fullmatch(r"\s*\{+([^{}]*,[^{}]*)\}+\s*,?\s*", line)
    return match[1] if match else line, "; ".join(asides)


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " " and PLAIN_NUMBERS.fullmatch(line) and "+-" not in line:
        return line.split()
    if delimiter == " ":
        glued = _GLUE.sub(lambda match: match[1] or match[2] or "", line)
        return [quoted or bare for quoted, bare in _WORD.findall(glued)]
    if '"' not in line or len(line) > csv.field_size_limit():
        return [cell.strip(_PADDING) for cell in line.split(delimiter)]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _score(lines: list[str], delimiter: str) -> tuple[int, int]:
    """The right delimiter yields the most numbers, and then the most rows of one length."""
    rows = [_split(line[:_CHARACTERS_SAMPLED], delimiter) for line in lines]
    counts = [sum(map(is_number, row)) for row in rows]
    widths = Counter(len(row) for row, count in zip(rows, counts, strict=True) if count)
    if max(widths, default=0) < 2:
        # One column is a table only if nothing splits: 0,5 might be a number or a row.
        return 0, 0
    return sum(counts), max(widths.values())
