"""The labels of rows that sum up other rows, such as Total, Mean or SD."""

import re
from dataclasses import dataclass

from causal_oed_env.data.tables.cells.grid import Column
from causal_oed_env.data.tables.cells.spelling import folded

_CLEAR = frozenset(
    re.split(
        r"\s+",
        """total totals subtotal subtotals sum sums mean means average averages avg median stdev
        stddev std stderr deviation variance summary statistics geomean skewness kurtosis
        summe gesamt gesamtsumme gesamtergebnis zwischensumme insgesamt mittelwert durchschnitt
        standardabweichung stabw somme totaux moyenne médiane écart suma promedio mediana
        desviación totale somma deviazione soma média desvio totaal gemiddelde summa totalt
        medelvärde yhteensä keskiarvo razem średnia celkem průměr összesen átlag toplam ortalama
        итого итог всего сумма среднее медиана 合计 总计 小计 合計 総計 總計 小計 平均 平均值
        平均値 中央値 标准差 標準偏差 합계 평균""",
    )
)
# These are also states, names or codes: N for no, SD for South Dakota.
_VAGUE = frozenset(
    re.split(
        r"\s+",
        """n count sd se sem cv rsd var min max minimum maximum range iqr all overall error dev
        unique top freq ci mode skew media mw som anzahl σ""",  # noqa: RUF001
    )
)
_FILLERS = frozenset(("grand", "sub", "standard", "st", "of", "the", "sous", "type", "général"))
_PERCENTILES = frozenset(("25%", "50%", "75%"))
_WORD = re.compile(r"[^\W\d_]+")
_MOST_OTHER_WORDS = 2


@dataclass(frozen=True)
class SummaryLabel:
    """`word` is the same for "Plate 1 total" and "Plate 2 total", which are not `bare`."""

    word: str
    clear: bool
    bare: bool


def summary_label(text: str) -> SummaryLabel | None:
    if text in _PERCENTILES:
        return SummaryLabel(text, clear=False, bare=True)
    text = re.sub(r"\b9\d ?%", "", text)  # the level of an interval numbers no row
    words = [word for word in _WORD.findall(folded(text).replace(".", "")) if word not in _FILLERS]
    known = [word for word in words if word in _CLEAR or word in _VAGUE]
    if not known or len(words) - len(known) > _MOST_OTHER_WORDS:
        return None
    clear, numbered = not _CLEAR.isdisjoint(known), any(map(str.isdigit, text))
    if numbered and not clear:  # such as the well N12
        return None
    return SummaryLabel(known[0], clear, bare=len(known) == len(words) and not numbered)


def summary_labels(column: Column) -> dict[int, SummaryLabel]:
    """By code, the column's texts that could label a summary."""
    # One search of all the texts spares a million numbers or IDs the closer look.
    letters = " ".join(column.texts).encode().translate(None, b"0123456789.").decode()
    words = {word for text in set(letters.split()) for word in _WORD.findall(folded(text))}
    if words.isdisjoint(_CLEAR | _VAGUE) and "%" not in letters:
        return {}
    labels = map(summary_label, column.texts)
    return {code: label for code, label in enumerate(labels) if label}
