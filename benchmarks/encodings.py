"""Which detector of encodings reads the most of our samples rightly.

The samples are what planners' files hold: mostly digits, with a few short names.
"""

from collections.abc import Callable, Iterator

from benchmarks.measure import print_table

NAMES = [
    ("cp1252", "Köln Größe Düsseldorf Neukölln Schöneberg Weißensee"),
    ("cp1252", "Saint-Étienne Orléans Besançon Nîmes L’Haÿ Béziers"),
    ("cp1252", "Conceição Brasília Goiânia Málaga Logroño Cádiz"),
    ("cp1252", "Århus Malmö Tromsø Jyväskylä Umeå Næstved"),
    ("cp1250", "Plzeň Łódź Kraków Győr Košice Děčín"),
    ("cp1251", "Арбат Тверской Хамовники Якиманка Басманный Сокол"),
    ("cp1253", "Αθήνα Πειραιάς Πάτρα Λάρισα Βόλος Χανιά"),
    ("cp1254", "Üsküdar Beşiktaş Kadıköy Şişli Beyoğlu Bakırköy"),
    ("gbk", "浦东新区 闵行 黄浦 徐汇 长宁 静安"),
    ("big5", "中正區 大同區 萬華區 信義區 士林區 內湖區"),
    ("cp932", "千代田区 中央区 新宿区 さいたま 渋谷区 品川区"),
    ("cp949", "종로구 용산구 성동구 광진구 마포구 은평구"),
]
Detector = Callable[[bytes], str | None]


def detectors() -> dict[str, Detector]:
    import cchardet
    import chardet
    import chardetng_py
    import charset_normalizer

    web = chardet.EncodingEra.MODERN_WEB
    return {
        "chardet": lambda content: chardet.detect(content, encoding_era=web)["encoding"],
        "charset-normalizer": lambda content: charset_normalizer.detect(content)["encoding"],
        "chardetng-py": chardetng_py.detect,
        "faust-cchardet": lambda content: cchardet.detect(content)["encoding"],
    }


def samples(names_in_a_file: int) -> Iterator[tuple[str, str]]:
    """Each text with its encoding."""
    for encoding, text in NAMES:
        names = text.split()
        for first in range(0, len(names), names_in_a_file):
            rows = (f"{name},{100 * len(name)}\n" for name in names[first:][:names_in_a_file])
            yield "name,demand\n" + "".join(rows), encoding


def reads_rightly(detect: Detector, text: str, encoding: str) -> bool:
    content = text.encode(encoding)
    try:
        return content.decode(detect(content) or "ascii") == text
    except (UnicodeDecodeError, LookupError):
        return False


def compare() -> Iterator[list[str]]:
    for name, detect in detectors().items():
        results = ([reads_rightly(detect, *each) for each in samples(n)] for n in (1, 3, 6))
        yield [name, *(f"{sum(each)} of {len(each)}" for each in results)]


if __name__ == "__main__":
    print_table("Files read rightly", ["Detector", "One name", "Three", "Six"], compare())
