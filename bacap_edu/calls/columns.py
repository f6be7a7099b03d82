"""The columns of call lists and terminal lists, and the words that head them.

The languages are English, Spanish, Catalan, Portuguese, French, German and Korean. All words are squeezed: in lower
case, without accents, spaces or punctuation. A string of words is a list of alternatives with spaces between them, and
each word is a regular expression.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cache, cached_property
from typing import Any

from .cells import HOURS, KNOTS, METRES, MILES, squeeze


def _any(words: str) -> str:
    """A pattern that matches any one of these words."""
    return f"(?:{'|'.join(words.split())})"


LINK = _any("of de del da do du des der d a at") + "?"  # may stand between two words of a header
SHIP = "vessel ship buque barco nave vaixell navio embarcacao navire bateau schiffs? 선박 모선"
NAME = "name nombre nome nom 명"
DAY = "date day fecha f(?=entrada|salida|llegada|atraque) data dia jour datum tag 일자 날짜 일"
CLOCK = "time hour hora heure uhrzeit s?zeit 시간 시각"
PLANNED = (
    "estimated expected planned scheduled est prevista? previsto estimad[ao] prevue? estimee? geplante? "
)
PLANNED += "voraussichtliche? erwartete? soll previsao prevision? 예정"
ACTUAL = "actual real reelle effective efectiva efetiva tatsachliche? ist 실제"
WHEN = f"{DAY} {CLOCK} [yie]hora etheure 일시 utc gmt lt local"
ARRIVAL = "arrival llegada entrada arribada chegada arrivee ankunft einlaufen 입항 도착"
ANCHORAGE = (
    "anchorage anchor pilot(?:station)? roads fondeo fondeig fundeio barra rade mouillage reede 묘박 투묘"
)
BERTHING = "berthed berthing berth(?=time|date) moored mooring alongside allfast atraque atracada atracament "
BERTHING += "atracacao amarre aquai accostage miseaquai anlegen? festmachen? festgemacht 접안"
DEPARTURE = (
    "departure unberthing salida zarpe desatraque sortida desatracada saida partida desatracacao depart "
)
DEPARTURE += "appareillage abfahrt ablegen? auslaufen abgang 출항 이안"
DRAFT = "draft draught calado calat tirantdeau tiefgang 흘수"
LENGTH = "length longitud llargada comprimento longueur long(?=m$) lange laenge 길이"
BERTH = (
    "berth quay wharf pier terminal muelle atraque moll cais berco quai poste liegeplatz kai 선석 부두 터미널"
)
DISCHARGED = "discharged? disch descarga descarrega dechargement loschen 양하"
LOADED = "load(?:ed)? carga carrega chargement laden 적하"


def _both(one: str, other: str) -> str:
    """A word of each kind, in either order."""
    return f"{_any(one)}{_any(WHEN)}?{LINK}{_any(other)} {_any(other)}{LINK}{_any(one)}"


class ColumnKind(Enum):
    """What the cells of a column must hold."""

    TEXT = auto()
    TIME = auto()
    POSITIVE = auto()  # a number above zero
    AMOUNT = auto()  # a number that may be zero


TEXT, TIME, POSITIVE, AMOUNT = ColumnKind.TEXT, ColumnKind.TIME, ColumnKind.POSITIVE, ColumnKind.AMOUNT


@dataclass(frozen=True)
class Column:
    """One of our columns, and the headers that it may have.

    A header is one of the `stems`, of which the best come first, with any of the words `around` it, and a unit.
    """

    label: str
    kind: ColumnKind
    stems: str
    units: Mapping[str, float] = field(default_factory=dict)
    around: str = ""

    @property
    def own_unit(self) -> str:
        """The name of the unit in which we keep the column."""
        return next(iter(self.units))

    @cached_property
    def pattern(self) -> re.Pattern[str]:
        """Matches a squeezed header. It has a group for each stem, and one for the unit."""
        nothing = "(?!)"
        stems = "|".join(f"({stem})" for stem in self.stems.split())
        around = _any(self.around or nothing)
        before, after = f"(?:{around}{LINK}){{0,3}}?", f"(?:{LINK}{around}){{0,3}}"
        unit = f"(?:(?:in|en|em)?(?P<unit>{_any(' '.join(self.units) or nothing)}))??"
        return re.compile(f"{before}(?:{stems}){after}{unit}")


def header_rank(ours: str, column: Column, header: str) -> tuple[int, int] | None:
    """How well a header suits a column of ours, lower being better; None if it does not.

    Our own name is best. After that an earlier stem wins, and then a shorter header.
    """
    key = squeeze(header)
    if key == squeeze(ours):
        return -1, 0
    match = column.pattern.fullmatch(key) if len(key) <= 60 else None
    if not match:
        return None
    stem_number = next(n for n, stem in enumerate(match.groups()) if stem)
    return stem_number, len(key) - len(match["unit"] or "")


def header_scorer(
    known: Mapping[str, Column], chosen_headers: Iterable[str] = ()
) -> Callable[[list[Any], Mapping[int, bool]], int]:
    """A function that counts how many of our columns, or of those that the user chose, a row could be the header of.

    It is also told which columns hold dates (True) and which hold only words (False). A header counts only if it suits
    what is under it.
    """
    chosen = {squeeze(part) for theirs in chosen_headers for part in [theirs, *theirs.split("+")]} - {""}

    @cache
    def meaning(cell: str) -> str | None:
        if squeeze(cell) in chosen:
            return cell
        header = BRACKETS_AT_END.sub("", cell)
        return next((ours for ours, column in known.items() if header_rank(ours, column, header)), None)

    def score(row: list[Any], holds_dates: Mapping[int, bool]) -> int:
        texts = {k: cell for k, cell in enumerate(row) if isinstance(cell, str) and not cell[:1].isdigit()}
        meanings = {k: ours for k, text in texts.items() if (ours := meaning(text))}
        is_text = {k: known[ours].kind is TEXT for k, ours in meanings.items() if ours in known}
        return len(
            {ours for k, ours in meanings.items() if k not in is_text or holds_dates.get(k) != is_text[k]}
        )

    return score


def _time(label: str, stems: str, around: str = PLANNED) -> Column:
    return Column(label, TIME, stems, HOURS, f"{WHEN} {around}")


CALL_COLUMNS = {
    "name": Column(
        "Name",
        TEXT,
        f"name {_both(SHIP, NAME)} 선명 {_any(SHIP)} {_any(NAME)} callid portcallid localportcallid id imo imonumber "
        f"(?:no?|nr|numero){LINK}imo id{_any(BERTHING)}",
        around=SHIP,
    ),
    "length_m": Column(
        "Length",
        POSITIVE,
        f"length loa lengthloa eslora lht lua langeua comp 전장 {LENGTH.replace('longitud ', '')}",
        METRES,
        f"{SHIP} overall total maxima horstout uberalles foraafora",
    ),
    "eta": _time("ETA", f"eta etaberth {_any(ARRIVAL)}", f"{PLANNED} {ANCHORAGE}"),
    "etd": _time("ETD", f"etd etdberth {_any(DEPARTURE)} ets"),
    "handling_h": Column(
        "Handling time",
        POSITIVE,
        "handling handlingtime servicetime processingtime duration (?:port|berth)?stay estancia estadia estada "
        "duracion durada duracao duree(?:d?escale)? escale(?=j|h) sejour liegezeit dauer 작업시간 체류시간",
        HOURS,
    ),
    "ata": _time(
        "Actual arrival",
        f"ata anchored {_any(ANCHORAGE)}(?<!pilot) ataberth arrived {_both(ACTUAL, ARRIVAL)}",
        ANCHORAGE,
    ),
    "berthed": _time("Berthing", f"atb {_both(ACTUAL, BERTHING)} {_any(BERTHING)} ataberth", ""),
    "etb": _time("Planned berthing", f"etb {_any(BERTHING)} etaberth"),
    "atd": _time("Actual departure", f"atd atdberth ats departed sailed {_both(ACTUAL, DEPARTURE)}", ""),
    "terminal": Column(
        "Berth or terminal",
        TEXT,
        f"{_any(BERTH)}{_any(NAME)} {_any(BERTH)}",
        around=f"{NAME} berthing code codi codigo no nr number id",
    ),
    "type": Column(
        "Type of ship",
        TEXT,
        f"{_both(SHIP, 'type category tipo tipus typ art genre')} 선종 선박용도 type category tipo tipus typ genre",
    ),
    "moves": Column(
        "Crane moves",
        AMOUNT,
        "moves boxes movimientos moviments movimentos mouvements bewegungen 양적하(?:물량)? 작업물량",
        around="total crane container",
    ),
    "due": Column("Due time", TIME, "due deadline requesteddeparture", HOURS, WHEN),
    "draft_m": Column("Draft", AMOUNT, DRAFT, METRES, f"{SHIP} max maxim[ao]?"),
    "teu": Column("Cargo (TEU)", AMOUNT, "teu teus evp cargoteu cargo", {"teu": 1.0}),
    "class": Column("Class", TEXT, "class vesselclass shipclass sizeclass"),
    "distance_nm": Column(
        "Distance",
        AMOUNT,
        "distance voyagedistance distancetogo dist distancia distanz entfernung 거리",
        MILES,
    ),
    "speed_kn": Column(
        "Speed",
        POSITIVE,
        "speed servicespeed plannedspeed velocidad velocitat velocidade vitesse geschwindigkeit 속력 선속",
        KNOTS,
        SHIP,
    ),
    "min_speed_kn": Column("Lowest speed", POSITIVE, "minspeed minimumspeed speedmin", KNOTS),
    "max_speed_kn": Column("Highest speed", POSITIVE, "maxspeed maximumspeed speedmax", KNOTS),
    "earliest": _time("Earliest arrival", "earliest earliestarrival", ""),
    "latest": _time("Latest arrival", "latest latestarrival", ""),
    "cranes": Column("Cranes", POSITIVE, "cranes quaycranes cranecount gruas grues guindastes krane 크레인"),
    "wait_cost": Column("Waiting cost", AMOUNT, "waitcost waitingcost"),
    "late_cost": Column("Late cost", AMOUNT, "latecost delaycost"),
    "engine_kw": Column(
        "Engine power", AMOUNT, "engine enginepower auxiliarypower", {"kw": 1.0, "hp": 0.7457}
    ),
    "boiler_kw": Column("Boiler load", AMOUNT, "boiler boilerpower boilerload", {"kw": 1.0}),
    "capacity_teu": Column("Capacity (TEU)", POSITIVE, "capacity teucapacity nominalteu", {"teu": 1.0}, SHIP),
    "preferred_m": Column("Preferred position", AMOUNT, "preferredposition", METRES),
    "c0": Column("Fuel law: c0", AMOUNT, "c0"),
    "c1": Column("Fuel law: c1", POSITIVE, "c1"),
    "mu": Column("Fuel law: mu", POSITIVE, "mu μ"),
}
TERMINAL_COLUMNS = {
    "name": Column("Name", TEXT, f"{_any(NAME)} {_any(BERTH)} id", around=BERTH),
    "length_m": Column("Length", POSITIVE, LENGTH, METRES, BERTH),
    "depth_m": Column(
        "Depth",
        POSITIVE,
        f"depth profundidad profunditat profundidade profondeur (?:wasser)?tiefe 수심 {DRAFT}",
        METRES,
        "water max",
    ),
    "opens_h": _time("Opens", "opens open opening", ""),
    "closes_h": _time("Closes", "closes close closing", ""),
    "min_teu": Column("Least cargo", AMOUNT, "minteu"),
    "max_teu": Column("Most cargo", AMOUNT, "maxteu"),
    "shore_power": Column("Shore power", TEXT, "shorepower coldironing ops amp landstrom 육상전원"),
}
ARRIVAL_COLUMNS = ("eta", "ata", "berthed")  # a call's arrival is the first of these that it gives
# These are read even if the unit in their header is unknown, because a plan needs them.
ESSENTIAL_COLUMNS = ("length_m", "eta", "etd", "handling_h")
# A plan can do without these. A cell here that cannot be read gives a data warning, and not a bad row.
OPTIONAL_COLUMNS = (
    "ata",
    "berthed",
    "etb",
    "atd",
    "moves",
    "terminal",
    "type",
    "boiler_kw",
    "capacity_teu",
    "preferred_m",
)
COUNT_COLUMNS = ("moves", "teu", "capacity_teu")  # in these, 1,200 can only hold thousands

BRACKETS_AT_END = re.compile(r"[(\[]([^()\[\]]*)[)\]]\W*$")  # as in "LOA (ft)"
BARE_DAY = re.compile(_any(DAY) + r"\d?")  # a header that says only "date"
BARE_CLOCK = re.compile(_any(CLOCK) + r"\d?")  # a header that says only "time"
PARTS_OF_MOVES = re.compile(_any(DISCHARGED)), re.compile(_any(LOADED))

# The header of a status column, and what its cells may say.
STATUS = re.compile(r".*(status|state|estado|estat|situacao|etat|statut|상태)")
AT_ANCHOR = re.compile(
    r"(at|on)?anchor(ed|age)?|fondea(do|t)|fundeado|(au|en)(mouillage|rade)|aufreede|정박중?|묘박중?"
)
AT_BERTH = re.compile(
    r"arrived|berthed|alongside|moored|working|(at|on)berth|atraca(do|t)|amarra(do|t)|aquai|accoste|festgemacht"
    r"|접안(중|완료)?|작업중"
)
CANCELLED = re.compile(r"cancel|omit|anul|annul|storn|abgesagt|취소|(cxl|void|no.?show|withdrawn|deleted)\b")
YES = {"yes", "y", "true", "1", "x", "si", "sim", "oui", "ja", "예", "유"}
NO = {"no", "n", "false", "0", "nao", "non", "nein", "아니오", "무"}
PLACEHOLDER_NAMES = {"tbn", "tba", "tbc", "tbd", "unknown", "미정"}  # for a ship that is still to be named

# A word in the name of an anchorage. It is looked for in the cell as it is written.
ANCHORAGE_NAME = re.compile(
    r"(?i)\b(anch(or(age|ed)?)?|roads|fonde\w+|funde\w+|rad[ae]|mouillage|reede)\b|묘박|정박지"
)
# The squeezed header of a column that names the port of the call, and not the last or the next one.
_AROUND_PORT = _any(
    f"{NAME} {ARRIVAL} {BERTHING} of at de del do call (?:to)?visit escal[ae] this current code codigo"
)
PORT = re.compile(
    f"{_AROUND_PORT}*{_any('(?:sea)?porto? puerto harbou?r hafen haven (?:un)?locode 항 항구 항만')}{_AROUND_PORT}*"
)
PLACE = re.compile(r"place|location|position|area|site|city|lugar|local|lieu|ort|장소")  # a word in a header
KIND = re.compile(r"typ|tip[ou]|kind|categ|cat$|segment|market|commodit|mercad|mercanc|^cargo$|선종")
WAIT = re.compile(r"wait|espera|attente|warte|대기")
# What cannot change the answer: in the squeezed words of a header, and in a cell as it is written.
HARMLESS_HEADER = re.compile(
    r"agen[tcz]|consign|flag|bande|pavill|nation|countr|pais|regist|home|operat|operac|owner|armad|armat|carrier|liner?\b"
    r"|navier|reeder|compan|alliance|customer|client|steved|servi|rout|trade|voy|via[jg]|last|next|prev|orig|desti|proced"
    r"|proven|prox|status|state|estad|estat|situa|etat|phase|pilot|practic|tug|side|bollard|remark|comment|note|observ"
    r"|reason|weather|tide|shift|gang|priorit|week|month|season|user|source|updat|terminal|scac|sign|mmsi|imo|class"
    r"|\b(to|from|by|day|mes|id)\b|선사|항로|항차|상태|국적|대리점|비고"
)
_WORK = f"{DISCHARGED} {LOADED} loading both (im|ex)port transs?hipment"
_WAYS = "port starboard [nsew] (north|south|east|west)bound"
HARMLESS_VALUE = re.compile(rf"(?i)^{_any(' '.join([_WORK, _WAYS, *YES, *NO]))}$|\b{_any(BERTH)}\b")
_ARRIVES = re.compile(f"{_any(ARRIVAL)}s?|in|inbound|inwards?|arr|arrived|entry|ata")
_LEAVES = re.compile(f"{_any(DEPARTURE)}s?|out|outbound|outwards?|dep|departed|sailing|sailed|exit|atd")


def direction(value: str) -> str:
    """ "in" for a word that means an arrival, "out" for one that means a departure, and otherwise ""."""
    return "in" if _ARRIVES.fullmatch(squeeze(value)) else "out" if _LEAVES.fullmatch(squeeze(value)) else ""
