"""The headers that people give to each column."""

from dataclasses import dataclass

from ssrd.io.wording.words import word_set
from ssrd.settings.figures import FIGURE_NAMED, FIGURES
from ssrd.settings.mapping import POSITION_COLUMNS


@dataclass(frozen=True)
class Role:
    """A header fills a role if it is a synonym, or else if it holds a hint and no veto."""

    synonyms: frozenset[str]
    hints: frozenset[str]
    vetoes: frozenset[str]


def _role(synonyms: str, hints: str = "", vetoes: str = "") -> Role:
    """`hints` are synonyms too."""
    return Role(word_set(f"{synonyms} {hints}"), word_set(hints), word_set(vetoes))


_PLACES = """
    estacion estacao haltestelle gare provincia provincias
    region district zone borough boro neighborhood neighbourhood nbhd ward area county city town
    municipality suburb quarter subdistrict locality location place station community market
    communitydistrict communityarea localauthority geography province state territory
    bezirk stadtbezirk stadtteil ortsteil gemeinde kreis gebiet stadt ort viertel quartier commune
    arrondissement ville secteur distrito barrio municipio zona comuna ciudad bairro quartiere
    comune regione regiao wijk buurt gemeente stadsdeel dzielnica kommun kommune район
    区域 地区 区 区县 区市 县区 行政区 行政区划 市辖区 城区 街道 城市 片区 小区 區域 地區 行政區
    자치구 지역 시군구 행정구역
"""
_SITES = "site store shop branch outlet depot hub kitchen"
_POSTCODES = "zip zips zipcode postcode postal postalcode outcode pincode plz cep 邮编"
_NAMES = """
    name nom nombre nome naam namn navn nazwa bezeichnung libelle label название
    名称 名稱 区名 이름
"""
_IDS = "id code geoid geocode fips puma taz key codigo codice kod schlussel 代码 编码 编号 代碼"
_DENSITY = "density dens dichte densite densidad densita densidade dichtheid gestosc плотность 密度"
_STATISTICS = """
    % percent pct share rate ratio change growth increase rank index moe margin error se cv median
    mean average avg per anteil taux 比重 比例 占比 增长
"""
_MEASURES = """
    lat lon lng long latitude longitude x y time date hour year distance dist km duration minutes
    cost fare price speed length 时间 距离 经度 纬度
"""
_NO_PLACES = f"{_MEASURES} day month week weekday reason flag status count"
_COUNTS = """
    trips flow flows demand count volume journeys rides ridership riders passengers commuters orders
    deliveries entries boardings fahrten wege pendler nachfrage anzahl deplacements trajets flux
    viajes viagens viaggi spostamenti ritten aantal 出行量 出行次数 流量 客流 客流量 订单 需求 人次
"""
_COUNT_WORDS = (
    "trip value total all allmodes n freq frequency weight od s000 wert valeur valor 数量"
)

PLACES = word_set(_PLACES)
SITES = word_set(_SITES)
# Places that have customers, and no residents.
PREMISES = SITES | word_set(
    """
    station stop plaza restaurant cafe pharmacy clinic library counter sensor route loja sucursal
    tienda filiale filial magasin negozio winkel gare estacion estacao haltestelle 门店 역명
    """
)
POSTCODES = word_set(_POSTCODES)
PARTIES = {
    "origin": SITES
    | word_set("venue restaurant merchant vendor seller sender warehouse rental checkout started"),
    "destination": word_set(
        "customer user client consumer buyer eater recipient receiver consignee delivery ship "
        "shipping checkin ended"
    ),
}
COURIERS = word_set("courier driver rider person partner vehicle billing bill")
NAME_WORDS = word_set(_NAMES + " nm")
ID_WORDS = word_set(_IDS + " cd no nr number num nummer")
MEASURES = word_set(_MEASURES)

ROLES = {
    "name": _role(_PLACES, _NAMES, "file"),
    "id": _role(f"tract msoa lsoa ags insee locationid zoneid {_POSTCODES}", _IDS),
    "area": _role(
        "landarea totalarea surfacearea size aland aland10 aland20 sup "
        "土地面积 行政区域面积 区域面积 行政区划面积 辖区面积",
        "area flache flaeche superficie surface oppervlakte powierzchnia areal площадь "
        "面积 面積 면적",
        f"{_STATISTICS} {_DENSITY} {_NAMES} {_IDS} type water green park floor store shop sales "
        "selling built urban forest "
        "wasser 水域 绿地 建筑 耕地 建成区 人均",
    ),
    "population": _role(
        "people persons totpop poptotal popestimate ew einw hab einwohnerzahl residentpopulation "
        "populationsize usualresidents allages 年末常住人口 年末总人口 "
        "常住人口 户籍人口 总人口 人口数 人口数量 人口总数 人數 人数",
        "population pop inhabitants residents einwohner bevolkerung bevoelkerung habitants "
        "habitantes populacao popolazione abitanti residenti inwoners bevolking ludnosc "
        "poblacion befolkning folkmangd население 人口 인구",
        f"{_STATISTICS} {_DENSITY} male female men women age aged under over plus children "
        "working employed foreign white black asian hispanic poverty urban rural daytime "
        "mannlich weiblich 男性 女性 外来 流动 就业 老年 城镇 乡村",
    ),
    "density": _role(
        "populationdensity popdensity popdens popden bevolkerungsdichte bevoelkerungsdichte "
        "einwohnerdichte densitepopulation densidadpoblacion bevolkingsdichtheid "
        "人口密度 常住人口密度",
        _DENSITY,
        "% rank change job jobs employment housing household dwelling road street "
        "building 路网 建筑",
    ),
    "demand": _role(
        "baselinedemand basedemand",
        "demand bedarf nachfrage demande demanda domanda vraag 需求 需求量",
        f"{_STATISTICS.replace(' per ', ' ')} drift volatility",
    ),
    **{figure.name: _role(figure.headers) for figure in FIGURES},
    "capacity": _role(FIGURE_NAMED["capacity"].headers, "capacity"),
    "lease_ends": _role(
        "leaseends leaseend leaseenddate leaseexpiry leasebreak breakdate nextbreak"
    ),
    "needs": _role("needs requires dependson depot servedby suppliedby suppliedfrom"),
    "signed": _role("signed signedon datesigned signingdate leasesigned launchedon"),
    "turned_away": _role("turnedaway turnedawayorders ordersturnedaway unserved unmetdemand"),
    "opened": _role(
        "opened openedon openedin dateopened opendate openingdate opening opensince launchdate "
        "eroffnet eroffnung ouverture apertura 开业日期"
    ),
    "neighbours": _role("neighbours neighbors borders adjacent nachbarn voisins vecinos 相邻"),
    "one_of": _role("oneof eitheror"),
    "group": _role("group coveragegroup equitygroup equityzone gruppe groupe grupo"),
    "closed": _role(
        "closed closedon closedin dateclosed closingdate closure closedate closeddate closuredate "
        "closedsince dateclosure closing geschlossen"
    ),
    **{name: _role("") for name in POSITION_COLUMNS},
    "rival": _role("rival competitor rivalentered competitorentered"),
    "forecast": _role("forecast forecastdemand demandforecast prognose prevision"),
    "actual": _role("actual actuals actualdemand actualorders actualtrips actualrides ist"),
    "loser": _role(f"{_PLACES} {_NAMES} {_SITES} loser loses from"),
    "loses_to": _role("losesto lostto losingto to takenby cannibalisedby cannibalizedby"),
    "share": _role("sharelost lostshare overlap fraction percent pct % anteil", "share"),
    "attraction": _role("attraction attractions"),
    "served": _role(
        "served alreadyserved isserved launched bedient desservi servido 已开通 已服务"
    ),
    "lon": _role("lon lng long longitude longitud langengrad intptlon intptlong centroidlon 经度"),
    "lat": _role("lat latitude latitud breitengrad intptlat centroidlat 纬度"),
    "after": _role("after onlyafter launchafter"),
    "not_before": _role("notbefore"),
    "no_later_than": _role("nolaterthan notlaterthan"),
    "origin": _role(
        "o ozone otaz oid hgeocode geocode1 von de desde da van 从",
        "origin origins orig from source src start pickup pick departure pu home residence "
        "retiro salida inicio quelle herkunft wohnort entry origine origen origem depart herkomst "
        "起点 出发 出发地 起始 起點",
        _NO_PLACES,
    ),
    "destination": _role(
        "stop d dzone dtaz did wgeocode geocode2 nach vers hacia naar 到",
        "destination destinations dest to target dst end dropoff do work workplace ziel "
        "arbeitsort exit destino destinazione arrivee bestemming drop return arrival "
        "arribo llegada "
        "终点 到达 目的地 讫点 終點",
        _NO_PLACES,
    ),
    "trips": _role(_COUNT_WORDS, _COUNTS, f"{_MEASURES} % percent pct share rate moe error id"),
    "year": _role(
        "year yr fy fiscalyear calendaryear jahr annee ano anno jaar rok год 年份 年度 年"
    ),
}

ONE_TRIP = word_set("trip ride order journey delivery")
COUNTS = word_set(
    _COUNTS
    + (
        " counts visits visitors footfall attendance customers transactions tickets covers "
        "bookings checkouts pax traffic trafic"
    )
)
SALES = word_set(
    "sale sales sold revenue revenues turnover takings quantity qty units umsatz ventes ventas"
)
WEATHER = word_set("temp temperature rain precipitation snow wind humidity weather sun")
RATIOS = word_set("per avg average mean median price rank growth change share")
NOT_ACTUAL = word_set("forecast budget plan planned target expected")
TRIP_WORDS = word_set("trips rides orders journeys deliveries flow flows demand ridership fahrten")
YEARLY = word_set("year yearly annual annually pa jahr")
OPEN_WORDS = word_set(
    "open opened live active operating operational existing served launched service"
)
MONEY_OR_DEMAND = word_set(
    _COUNTS
    + """
    cost costs capex opex rent wage wages salary salaries price fare fee fees margin profit revenue
    revenues sales turnover budget investment subsidy salvage expense expenses spend customers
    bookings usd eur gbp cny kosten umsatz preis miete cout prix coste costo precio 成本 收入 利润
    """
)
DATES = word_set("date period periodo month quarter time datum fecha 日期 月份 时间")

# Words that a header may add without changing what its column holds.
FILLERS = word_set(
    """
    total tot the of in de du des la en del per je pro par por number no num count est estimate
    estimated annual yearly year a census mid gesamt insgesamt totale usd eur euro euros gbp cny rmb
    deg degrees steps step 年 年末 年底 末 人 元
    """
)
PEOPLE = word_set("people persons person inhabitants residents pers inh hab ew einw 人")

TOTALS = word_set(
    """
    total totals grandtotal subtotal rowtotal columntotal coltotal totalgeneral totale totaal totalt
    totaux insgesamt gesamt summe gesamtsumme zwischensumme gesamtergebnis zusammen razem ogolem
    итого всего 合计 总计 小计 共计 总和 全市 合計 總計 総数 全国 합계 소계
    """
)
# These are also names of places and codes of stations, so the numbers must bear them out.
MAYBE_TOTALS = word_set(
    "all sum sums suma somme somma ensemble both ambos overall citywide whole alle tot 全部"
)
SUBTOTALS = word_set("subtotal grandtotal zwischensumme 小计 合计 总计")
AVERAGES = word_set("average mean median durchschnitt mittelwert moyenne promedio 平均 平均值")

YES = word_set("yes y true t 1 x ja j oui si sim tak wahr vrai served launched да 是 有 已开通")
NO = word_set(
    "no n false f 0 nein non nee nao nie falsch faux unserved notserved notyet нет 否 无 未开通"
)
# What a column of statuses says of a region.
OPEN_STATES = word_set("open opened live active operating operational existing trading inservice")
SIGNED_STATES = word_set("signed leasesigned underconstruction fittingout")
OTHER_STATES = word_set(
    "candidate planned proposed potential prospect pipeline new future closed inactive notopen"
)
