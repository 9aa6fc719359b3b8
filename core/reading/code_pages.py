"""Guessing the encoding of text that is not Unicode."""

import re

_WESTERN, _CYRILLIC, _CHINESE = "windows-1252", "windows-1251", "gb18030"
# What spreadsheets save as, by region. Among equally likely ones, the first is taken.
_LATIN = (_WESTERN, "windows-1250", "windows-1254", "windows-1257", "cp850", "mac-roman")
_OTHER_SCRIPTS = (_CHINESE, _CYRILLIC, "cp932", "cp949", "big5", "windows-1253")
_CHINESE_RUN = re.compile(rb"(?:[\xa1-\xf7][\xa1-\xfe])+")
# Signs inside words, and letters in places where no Western language has them.
_ODD_IN_WESTERN = re.compile(
    r"[a-zA-Z][^\x00-\x7f\xa0\xb0\xb4\xc0-\xffŒœŠšŽž€\u2013\u2014\u2019][a-z]|[£¥¹³¼¾]\w*[a-z]|[ýþðÝÞÐÈ]|ì[a-zè]"
)
_SAMPLE_WORDS = 2000


def guess_encoding(data: bytes, beside: str) -> str:
    """The likeliest encoding. `beside` is text that is certain, and may hold the same names."""
    # Only the names tell, and all the digits and headings around them would drown them.
    cells = (cell for cell in re.split(rb'[,;\t"\r\n]', data) if not cell.isascii())
    sample = b" ".join(list(dict.fromkeys(cells))[:_SAMPLE_WORDS])
    words = b"".join(
        word for word in re.findall(rb"[A-Za-z\x80-\xff]+", sample) if not word.isascii()
    )
    latin = 5 * sum(byte < 128 for byte in words) > 2 * len(words) and not looks_chinese(sample)
    candidates = (*_LATIN, *_OTHER_SCRIPTS) if latin else (*_OTHER_SCRIPTS, *_LATIN)
    readings = {name: text for name in candidates if (text := _decoded(sample, name))}
    certain = set() if beside.isascii() else _accented_words(beside)
    shared = {name: len(_accented_words(text) & certain) for name, text in readings.items()}
    if any(shared.values()):
        return max(shared, key=lambda name: shared[name])
    # A few names are too little for statistics, so the commonest get the benefit of the doubt.
    if latin and _WESTERN in readings and not _ODD_IN_WESTERN.search(readings[_WESTERN]):
        return _WESTERN
    if not latin and _CYRILLIC in readings and _mostly_cyrillic_words(readings[_CYRILLIC]):
        return _CYRILLIC
    if not latin and _CHINESE in readings and _mostly_common_chinese(readings[_CHINESE]):
        return _CHINESE
    alike = {name: text for name, text in readings.items() if (name in _LATIN) == latin}
    return _likeliest(sample, alike or readings)


def _likeliest(sample: bytes, readings: dict[str, str]) -> str:
    from charset_normalizer import from_bytes  # noqa: PLC0415 - few cases need it

    matches = from_bytes(sample, cp_isolation=list(readings), threshold=1.0, enable_fallback=False)
    ranked = (name for match in matches for name, text in readings.items() if text == str(match))
    return next(ranked, next(iter(readings)))


def _mostly_cyrillic_words(text: str) -> bool:
    words = [word for word in re.split(r"[\x00-\x7f]+", text) if word]
    proper = sum(bool(re.fullmatch("[Ѐ-џ][а-џ]+", word)) for word in words)
    return proper >= 0.7 * len(words)


def _mostly_common_chinese(text: str) -> bool:
    signs = [sign for sign in text if not sign.isascii()]
    codes = [sign.encode("gb2312", errors="ignore") for sign in signs]
    if len(set(codes)) >= 25 and all(b"\xb0" <= code < b"\xc9" for code in codes):
        return False  # Korean fills just this part of the same table
    return sum(b"\xa1" <= code < b"\xd8" for code in codes) >= 0.8 * len(signs)


def looks_chinese(data: bytes) -> bool:
    """Chinese fills whole words with pairs of high bytes; accents sit alone among letters."""
    paired = 0
    for run in _CHINESE_RUN.finditer(data):
        beside = data[max(0, run.start() - 1) : run.start()] + data[run.end() : run.end() + 1]
        if len(run[0]) > 2 or not re.search(rb"[a-z]", beside):
            paired += len(run[0])
    high = len(data) - len(data.translate(None, bytes(range(128, 256))))
    return 2 * paired >= high and bool(_decoded(data, _CHINESE))


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def _accented_words(text: str) -> set[str]:
    return {word for word in re.findall(r"\w+", text) if not word.isascii()}
