"""Text that is not UTF-8, and does not say which of the older encodings it is in."""

import re
from collections.abc import Collection

# Python's name for each encoding, and the one that people know.
ENCODINGS = {
    "cp1252": "Windows-1252",
    "gb18030": "GBK (Chinese)",
    "cp932": "Shift JIS (Japanese)",
    "cp949": "EUC-KR (Korean)",
    "cp950": "Big5 (Chinese)",
    "cp1251": "Windows-1251 (Cyrillic)",
    "cp1250": "Windows-1250 (Central European)",
    "cp1253": "Windows-1253 (Greek)",
    "cp1254": "Windows-1254 (Turkish)",
    "mac_roman": "Mac OS Roman",
    "cp850": "DOS code page 850",
}
_NOT_LATIN = ("gb18030", "cp932", "cp949", "cp950", "cp1251", "cp1253")
_WINDOWS_1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
_SAMPLE_BYTES = 200_000


def legacy_text(data: bytes, expected: Collection[str] = ()) -> tuple[str, str]:
    """The text, and the name of the encoding that it was read in.

    The encoding in which most of the `expected` words appear wins: they are the ids of another
    file. Without such words, text in Latin letters is read as Windows-1252, and any other as
    charset-normalizer judges it.
    """
    lines = [line for line in data.splitlines()[:20_000] if not line.isascii()]
    sample = b"\n".join(dict.fromkeys(lines))[:_SAMPLE_BYTES]
    words = [word for word in expected if not word.isascii()][:200]
    texts = {encoding: sample.decode(encoding, "replace") for encoding in ENCODINGS}
    found = {encoding: sum(word in text for word in words) for encoding, text in texts.items()}
    encoding = max(found, key=found.__getitem__)
    # Byte by byte, so that one stray byte does not garble a file that is otherwise UTF-8.
    mixed = data.decode("utf-8", errors="surrogateescape").translate(_WINDOWS_1252)
    if not found[encoding] and not _is_latin(sample):
        encoding = _likeliest(sample)
    if (
        encoding == "cp1252"
        or sum(word in mixed[:_SAMPLE_BYTES] for word in words) > found[encoding]
    ):
        return mixed, ENCODINGS["cp1252"]
    return data.decode(encoding, "replace"), ENCODINGS[encoding]


def _is_latin(sample: bytes) -> bool:
    """Accented letters mostly stand alone among plain ones. Other scripts fill whole words."""
    runs = re.findall("[\udc80-\udcff]+|[^\x00-\x7f]", sample.decode("utf-8", "surrogateescape"))
    alone = sum(len(run) == 1 for run in runs)
    in_pairs = len(re.findall(rb"[\x80-\xff]{2}", sample))
    return 2 * alone > len(runs) > in_pairs


def _likeliest(sample: bytes) -> str:
    import charset_normalizer

    words = b" ".join(dict.fromkeys(re.findall(rb"[\x80-\xff][\x40-\xff]*", sample)))
    best = charset_normalizer.from_bytes(words, cp_isolation=list(_NOT_LATIN)).best()
    return best.encoding if best and best.encoding in ENCODINGS else "cp1252"
