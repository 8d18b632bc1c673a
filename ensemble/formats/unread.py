"""Formats that we recognise and do not read, each with the way to convert it."""

import re
import zlib
from collections.abc import Collection, Sequence
from contextlib import suppress

ZIP = b"PK\x03\x04"
SAVE_WORKBOOK = "in Excel, save it as an Excel Workbook (.xlsx) or as CSV UTF-8"

_SAVE_TEXT = "save it as plain text (.txt) in UTF-8"
_TO_JSONL = 'to_json("data.jsonl", orient="records", lines=True)'
_BINARY = {
    rb"\xd0\xcf\x11\xe0": (
        "an old or password-protected Excel or Word file (.xls, .doc); "
        f"{SAVE_WORKBOOK}; in Word, {_SAVE_TEXT}"
    ),
    rb"%PDF-\d": "a PDF document; take out its text first, as with `pdftotext FILE`",
    rb"PAR1\x15": f"a Parquet table; convert it with pandas.read_parquet(FILE).{_TO_JSONL}",
    rb"ARROW1\0|\xff{4}..\0\0": (
        "an Arrow table; convert it with datasets.Dataset.from_file(FILE).to_json('data.jsonl'), "
        f"or with pandas.read_feather(FILE).{_TO_JSONL}"
    ),
    rb"\x80[\x02-\x05][\x95(\]}c]": (
        "a Python pickle, which could run code; load it yourself and save it as JSON"
    ),
    rb"(?:RDX[23]\n)?X\n\0\0\0": "R data; in R, load it and save it with write.csv()",
    rb"SQLite format 3\0": "an SQLite database; export the table as CSV",
    rb"BZh[1-9]1AY&SY": "packed with bzip2; unpack it with `bunzip2 FILE`",
    rb"\x28\xb5\x2f\xfd": "packed with Zstandard; unpack it with `unzstd FILE`",
    rb"7z\xbc\xaf|Rar!\x1a": "an archive; unpack it, and give the file that it holds",
    rb".{257}ustar[\0 ]": "a tar archive; unpack it, and give the file that it holds",
}
_ZIPPED = {
    "word/document.xml": f"a Word document; in Word, {_SAVE_TEXT}",
    "xl/workbook.bin": f"a binary Excel workbook (.xlsb); {SAVE_WORKBOOK}",
    "ppt/presentation.xml": f"a PowerPoint presentation; copy its text and {_SAVE_TEXT}",
    "content.xml": (
        "an OpenDocument file (.ods, .odt); in LibreOffice, save a sheet as .xlsx or CSV, "
        "and a document as text"
    ),
    "manifest.json": "a saved model, not text; a model is given with -m",
}
_EXPORT = "export it as CoNLL-U, or as a word and its tag on each line"
_PANDOC = "take out its text, as with `pandoc -t plain --wrap=none`"
_MARKUP = {
    r"WEBVTT\b|\d+\s*\n\d\d:\d\d:\d\d,\d+ --> ": (
        "a file of subtitles; take out the lines with numbers and times"
    ),
    r'(?:```|//|#).*\n[\s\[]*\{\s*"\w+":': "JSON in a fence or under a comment; delete those lines",
    r"\{\\rtf": f"an RTF document; in a word processor, {_SAVE_TEXT}",
    r"(?i:<!doctype html|<html\b)": f"HTML; {_PANDOC}",
    r"\\documentclass\b": f"LaTeX; {_PANDOC}",
    r"(?:<\?xml[^>]*>\s*)?<xmi:XMI\b": "UIMA XMI; export it as WebAnno TSV 3 or CoNLL-U",
    r"(?:<\?xml[^>]*>\s*)?<(?:TEI|teiCorpus)\b": f"TEI XML; {_EXPORT}",
    r"<\?xml\b|<!DOCTYPE\b": f"XML; take out its text, or {_EXPORT}",
    r'"<[^\n]+>"\n\t"': f"Constraint Grammar output; {_EXPORT}",
}
_TAG = re.compile(r"</?[A-Za-z][\w:.-]*(?:\s[^<>]*)?/?>")


def binary_format(start: bytes) -> str | None:
    """Why a file that starts with these bytes cannot be read, if we know its format."""
    for magic, advice in _BINARY.items():
        if re.match(magic, start, re.DOTALL):
            return f"this is {advice}"
    with suppress(zlib.error):
        if start[:1] == b"x" and b"attrs" in zlib.decompressobj().decompress(start, 100):
            return (
                "this is a spaCy DocBin; load it with DocBin().from_disk(FILE).get_docs(vocab), "
                "and write json.dumps(doc.to_json()) on a line for each document"
            )
    return None


def zipped_format(members: Collection[str]) -> str:
    known = (advice for member, advice in _ZIPPED.items() if member in members)
    return "this is " + next(known, "a zip archive; unpack it, and give the file that it holds")


def markup_format(head: Sequence[str]) -> str | None:
    """Why lines are no prose, if they are markup."""
    filled = [line.strip()[:2000] for line in head if line.strip()]
    start = "\n".join(head[:20]).lstrip()[:2000]
    for opening, advice in _MARKUP.items():
        if re.match(opening, start):
            return f"this is {advice}"
    is_enclosed = bool(filled) and bool(_TAG.match(filled[0])) and filled[0].endswith(">")
    if is_enclosed and ('="' in filled[0] or any("</" in line for line in filled)):
        return f"this is XML or HTML; take out its text, or {_EXPORT}"
    return None
