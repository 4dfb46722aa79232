"""Tell the code page of text that is not UTF-8.

A data file may hold only three or four distinct words, too few for a statistical detector. So
each code page is first judged by whether it gives words that some language could spell.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

from catshift.errors import InputError, listing
from catshift.messages import option

# Signs that any text may hold. Elsewhere in a word, the same bytes are another page's letters.
_SIGNS = re.compile(
    r"[°–—‘’“”…´·×\xa0\xad\u3000-\u303f\uff01-\uff65]|(?<![^\W\d])(?:[µ±€§„«»•©÷‰]|[£¥](?![a-z]))"
    r"|[±€«»®©™](?![^\W\d])"
    r"|(?<![^\W\d])[¼½¾¹²³](?![^\W\d])|(?:(?<=\b[mR])|(?<=\b[cmk]m))[²³]\b|[ºª]\b|¡|¿(?=[^?\n]*\?)"
)
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
# A Western file may mix its languages, in the names of people and places.
_WESTERN = "àáâãäåæçèéêëìíîïñòóôõöøùúûüÿœßšž"
_NEVER_WESTERN = re.compile(r"[ìù]\w|õ(?!e)|\bè\w{3}|œ[^uidn]|ñ\b|è[kzn][aioyý]|[iy]æ\b|pø[eí]")
_NEVER_LATIN = re.compile(r"[aeiy]ý|\b[ąęěůğ]|[ŕĺ]\b")
# Czech, Slovak, Polish, Hungarian.
_CENTRAL = ("áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż", "áéíóöőúüű")
_SOUTHEASTERN = ("ăâîşţ", "čćđšž")  # Romanian; Croatian and Slovene
_CYRILLIC = "(?![ьы])(?!.*[б-джзк-нп-тф-щ]й)[а-яёіїєґўђјљњћџ]+"
_THAI = "(?:[เ-ไ]?[ก-ฮ][\u0e31\u0e34-\u0e39\u0e47]?[\u0e48-\u0e4c]?[ะาำๆฯ]{0,2})+"
# The commonest characters of each script, and of answers written in it.
_HAN = "的一是不了有人中大上下前后无否男女年很同意非常重度轻好差对照组头痛治疗性别没满般高低"
_TRADITIONAL = "的一是不了有人中大上下前後無否男女年很同意非常重度輕好差對照組頭痛治療性別沒滿高低"
_HANGUL = "이다는에하가고지의한로기사아니오요예네없있음함전후매우보통그렇않남여중증경심약두상좋만"


@dataclass(frozen=True)
class _Page:
    """A code page, a test of a word, and the commonest letters of a script other than Latin."""

    encoding: str
    spells: Callable[[str], bool]
    common: str = ""
    rarity: float = 0.0  # a penalty, for a page that is seldom met or that most bytes fit


def _latin(alphabets: Iterable[str], word: str) -> bool:
    accents = {letter for letter in word.replace("İ", "ı").lower() if not letter.isascii()}
    unbroken = len(word) > 1 and not re.search("[A-Za-z]", word)
    if unbroken or _NEVER_LATIN.search(word.lower()) or not _has_usual_case(word):
        return False
    return any(map(accents.issubset, alphabets))


def _western(word: str) -> bool:
    return _latin([_WESTERN], word) and not _NEVER_WESTERN.search(word.lower())


def _has_usual_case(word: str) -> bool:
    pairs = pairwise(word)
    return not any(a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairs)


def _script(pattern: str, word: str) -> bool:
    return _has_usual_case(word) and bool(re.fullmatch(pattern, word.lower()))


def _everyday(encoding: str, first: int, last: int, word: str) -> bool:
    """East Asian standards keep their everyday characters in one range of codes."""
    codes = (char.encode(encoding, "replace") for char in word if not char.isascii())
    in_range = all(first <= int.from_bytes(code, "big") <= last for code in codes)
    return in_range and not re.search(r"[^\0-\x7f][a-z]|[a-z][^\0-\x7f]", word)


# Of the pages that do equally well, the first is taken.
_PAGES = (
    _Page("cp1252", _western),
    *(_Page("cp1250", partial(_latin, [alphabet])) for alphabet in _CENTRAL),
    _Page("cp1254", partial(_latin, ["âçğıîöşûü"])),
    *(_Page("cp1250", partial(_latin, [alphabet])) for alphabet in _SOUTHEASTERN),
    _Page("cp1252", partial(_latin, ["áðéíóúýþæö", "äöõüšž"])),  # Icelandic, Estonian
    _Page("cp1257", partial(_latin, ["ąčęėįšųūž", "āčēģīķļņšūž"])),
    *(
        _Page("iso8859-2", partial(_latin, [alphabet]), rarity=0.2)
        for alphabet in _CENTRAL + _SOUTHEASTERN
    ),
    _Page("mac_roman", _western, rarity=0.5),
    _Page("cp850", _western, rarity=0.5),
    _Page("cp1251", partial(_script, _CYRILLIC), "оеаинтсрвлд", rarity=0.05),
    _Page("cp1253", partial(_script, "[ά-ρσ-ώΐ]*[ά-ώ]"), "αάοόιίεέτσςνηήρ"),
    _Page("cp1255", partial(_script, "[א-יכלמנסעפצ-ת]*[א-ת]"), "יוהלארתמבשן"),
    _Page("cp1256", partial(_script, "[ء-ْپچژگک]+"), "اليمونرتبةع"),
    _Page("cp874", partial(_script, _THAI), "านรอกเงมย่้ไ", rarity=0.1),
    _Page("gb18030", partial(_everyday, "gb2312", 0xB0A1, 0xD7F9), _HAN),
    _Page("cp950", partial(_everyday, "cp950", 0xA440, 0xC67E), _TRADITIONAL),
    _Page("cp949", partial(_everyday, "euc_kr", 0xB0A1, 0xC8FE), _HANGUL),
    _Page("cp932", partial(_everyday, "cp932", 0x8140, 0x9872), _HAN + "いはえあなしりのうるん"),
)


@dataclass(frozen=True)
class Decoding:
    """The words of a text under one encoding, and the share of them that can be spelled."""

    encoding: str
    words: tuple[str, ...]
    fit: float
    familiarity: float  # the share of their letters that are common ones, less the page's rarity

    def shown(self) -> str:
        """The encoding and a few of its words."""
        return f"{self.encoding} gives {listing(self.words[:3])}"


def decodings(text: bytes) -> list[Decoding]:
    """The different ways to read the text, the likeliest first."""
    found = [decoding for page in _PAGES if (decoding := _read(text, page))]
    found.sort(key=lambda decoding: -(decoding.fit + decoding.familiarity / 4))
    distinct: dict[tuple[str, ...], Decoding] = {}
    for decoding in found:
        distinct.setdefault(decoding.words, decoding)
    return list(distinct.values())


def _read(text: bytes, page: _Page) -> Decoding | None:
    try:
        decoded = text.decode(page.encoding)
    except UnicodeError:
        return None
    words = _non_ascii(_WORD.findall(_SIGNS.sub(" ", decoded)))
    fit = sum(map(page.spells, words)) / len(words) if words else 1.0
    letters = [letter for letter in "".join(words).lower() if not letter.isascii()]
    # Latin pages list no common letters, so theirs count by how well the words are spelled.
    familiar = sum(map(page.common.count, letters)) if page.common else 0.8 * fit * len(letters)
    words_with_signs = _non_ascii(_WORD.findall(decoded))
    characters = sum(not char.isascii() for char in "".join(words_with_signs))
    familiarity = familiar / max(characters, 1) - page.rarity
    return Decoding(page.encoding, _words(decoded), fit, familiarity)


def _words(text: str) -> tuple[str, ...]:
    return _non_ascii(re.findall(r'[^\s,;|"]+', text))


def _non_ascii(words: list[str]) -> tuple[str, ...]:
    return tuple(word for word in dict.fromkeys(words) if not word.isascii())[:300]


def guess(lines: Iterable[bytes]) -> tuple[str, str]:
    """The likeliest code page of these lines, and a note that shows the alternatives."""
    cells = (cell for line in lines for cell in re.split(rb'[,;\t"]', line) if not cell.isascii())
    text = b"\n".join(list(dict.fromkeys(cells))[:1000])
    found = decodings(text)
    best = found[0]
    if best.fit < 0.5 and re.search(rb"[\x80-\xff]{3}", text):
        best = _detected(text, found)
    least_fit = best.fit - 0.35 if best.fit == 1 else 0
    others = [other for other in found if other is not best and other.fit >= least_fit]
    beside = "".join(f"; {other.shown()}" for other in others[:5])
    return best.encoding, (
        f"The file is not UTF-8 and was read as {best.encoding}, which gives "
        f"{listing(best.words[:3])}. If that is wrong, pass {option('encoding')}{beside}."
    )


def doubt_on_utf8(text: bytes) -> str | None:
    """A note for UTF-8 that reads better as Chinese, as a few short words do by chance."""
    decoding = _read(text, next(page for page in _PAGES if page.encoding == "gb18030"))
    if decoding is None or decoding.fit < 1 or decoding.familiarity < 0.5:
        return None
    return (
        f"The file was read as UTF-8, which gives {listing(_words(text.decode())[:3])}. "
        f"If that is wrong, pass {option('encoding')}; {decoding.shown()}."
    )


def _detected(text: bytes, found: list[Decoding]) -> Decoding:
    """Leave text that fits no known alphabet to a statistical detector."""
    from charset_normalizer import from_bytes

    known = {decoding.encoding: decoding for decoding in found}
    match = from_bytes(text, cp_isolation=list(known)).best()
    if match is None or match.encoding not in known:
        raise InputError(
            "The file is not UTF-8, and its encoding cannot be told: "
            f"{'; '.join(decoding.shown() for decoding in found[:5])}. "
            f"Pass the right one as {option('encoding')}."
        )
    return known[match.encoding]
