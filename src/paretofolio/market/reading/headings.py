"""The words that head the columns of price files, in the languages of the usual sources."""

import re
import unicodedata
from functools import lru_cache

from paretofolio.market.reading.numbers import CURRENCY


def _words(text: str) -> tuple[str, ...]:
    return tuple(plain(word) for word in text.split())


@lru_cache(maxsize=1 << 14)
def plain(heading: str) -> str:
    """A heading without case, accents, punctuation, numbering or unit: "4. Close ($)" is close."""
    text = re.sub(
        rf"^\d\. |(?<=\w)[ _]*(?:\(.*\)|\[.*\])$|[ _](?:in )?(?:{CURRENCY})$", "", heading[:200]
    )
    return "".join(
        sign for sign in unicodedata.normalize("NFKD", text.casefold()) if sign.isalnum()
    )


# Each list of prices, returns and assets is in order of preference.
ADJUSTED = _words(
    "adjclose adjustedclose closeadj closeadjusted adjcloseprice adjustedcloseprice "
    "adjustedclosingprice adjusted adjprice adjustedprice adjprc totalreturnindex "
    "totreturnindexgrossdvds adjprcwd 复权净值"
)
PRICES = ADJUSTED + _words(
    "close closelast closeprice closingprice closing pxlast lastprice last price prices prc prccd "
    "schlusskurs schluss zuletzt letzter kurs zamknięcie clôture dernier cours cierre último "
    "precio chiusura prezzo fechamento slotkoers slot koers закрытие цена 收盘 收盘价 終値 종가 "
    "clsprc closeprc dlyprc dlyclose slutkurs stängningskurs sluttkurs lukkekurs päätöskurssi "
    "kapanış şimdi záróár închidere penutupan terakhir 收盤 收盤價 "
    "nav navpershare netassetvalue 基準価額 单位净值 settle value"
)
RETURNS = _words(
    "return returns ret totalreturn dailyreturn monthlyreturn simplereturn dlyret mthret dretwd "
    "mretwd rendite value"
)
DIVIDENDS = _words(
    "dividends dividend dividendamount divcash divamt exdividend exdividends distribution "
    "distributions dividende ausschüttung dividendo 分配金"
)
OTHER_FIELDS = DIVIDENDS + _words(
    "open high low volume vol change chg changepercent pctchange sharesoutstanding shrout opnprc "
    "stocksplits splits splitfactor splitcoefficient splitratio capitalgains retx "
    "adjopen adjhigh adjlow adjvolume openprice highprice lowprice pxopen pxhigh pxlow pxvolume "
    "pxbid pxask bid ask vwap turnover trades openint openinterest prevclose marketcap currency "
    "erster eröffnung hoch tief volumen umsatz stücke otwarcie najwyższy najniższy wolumen "
    "ouverture ouv plushaut plusbas apertura abertura máximo mínimo massimo máxima mínima "
    "开盘 最高 最低 成交量 始値 高値 安値 出来高"
)
FIELDS = frozenset(PRICES + RETURNS + OTHER_FIELDS)
ASSETS = _words(
    "ticker tickers symbol symbols tic ric asset assets stock security instrument code tscode "
    "stockcode stkcd permno isin wkn cusip sedol fund name company id"
)
DATES = _words(
    "date dates datetime timestamp time day month year period tradedate tradingdate pricedate "
    "datadate asofdate asof datum data fecha jour tag дата 日期 日付"
)
TIMES = _words("time hour zeit uhrzeit heure hora ora tijd tid czas время 时间 時間 時刻 시간")
CLASSES = _words(
    "class classes assetclass sector gicssector industry group category type klasse sektor branche "
    "classe secteur clase settore"
)
COUNTERS = ("", *_words("index unnamed0 id no nr n row"))

_ADJUSTING = _words(
    "adjusted adj ajustado ajustada ajusté ajustée bereinigter bereinigt rettificata rettificato "
    "aggiustata aangepaste justerad justeret justert oikaistu skorygowane skorygowany düzeltilmiş "
    "скорректированная скорректированное скорр 調整後 調整済み 调整后 前复权 后复权 复权 還原 수정"
)
_ADJUSTMENT = re.compile("|".join(sorted(_ADJUSTING, key=len, reverse=True)))


def says_adjusted(heading: str) -> bool:
    return _ADJUSTMENT.search(plain(heading)) is not None


def field_of(heading: str) -> str:
    """As :func:`plain`, but a price that is called adjusted, in any language, is "adjclose"."""
    word = plain(heading)
    return "adjclose" if word not in FIELDS and _ADJUSTMENT.sub("", word) in PRICES else word


_FIELD = "|".join("[ ._/-]*".join(field) for field in sorted(FIELDS, key=len, reverse=True))
_COMPOUNDS = [
    re.compile(pattern, re.I)
    for pattern in (
        rf"\('(?P<field>{_FIELD})', '(?P<asset>.+)'\)",
        rf"\('(?P<asset>.+)', '(?P<field>{_FIELD})'\)",
        rf"(?P<asset>.+?)[ ._:|(-]+(?P<field>{_FIELD})\)?",
        rf"(?P<field>{_FIELD})[ ._:|-]+(?P<asset>.+)",
    )
]


def split_compounds(headings: list[str]) -> list[tuple[str, str]] | None:
    """Asset and field of headings like AAPL.Close or Close_AAPL, if all follow one pattern."""
    if any(plain(heading) in FIELDS or len(heading) > 200 for heading in headings):
        return None
    for pattern in _COMPOUNDS:
        found = [match for match in map(pattern.fullmatch, headings) if match]
        if len(found) == len(headings):
            return [(match["asset"], match["field"]) for match in found]
    return None
