"""What Norwegian, German and Finnish files call their columns."""

import re
from collections.abc import Collection, Mapping

import numpy as np

from blastrisk.study.files.column import Column
from blastrisk.study.files.data_table import Table
from blastrisk.study.files.headers import is_named

# Where a file has several of one key's names, the first counts.
_NAMES = {
    "name": "navn, bezeichnung, nimi",
    "people": "antall personer, personer, beboere, bosatte, innbyggere, befolkning, "
    "anzahl personen, personen, einwohner, einwohnerzahl, bewohner, "
    "henkilöitä, henkilömäärä, asukkaita, asukkaat, asukasluku, asukasmäärä, väestö, vaesto, "
    "antall, anzahl",
    "floors": "antall etasjer, etasjer, geschosse, geschosszahl, kerrosluku, kerroksia",
    "traffic": "ådt, ådt total, dtv, kvl",
    "store": "magasin, lager, varasto",
    "count": "antall, anzahl, stückzahl, lukumäärä, kpl",
    "neq": "nei, netto eksplosivinnhold, nem, nettoexplosivstoffmasse, nettoräjähdemäärä",
    "division": "faregruppe, lagergruppe, unterklasse, vaarallisuusluokka",
    "distance": "avstand, abstand, entfernung, etäisyys",
    "pressure": "overtrykk, trykk, überdruck, druck, ylipaine, paine",
    "duration": "varighet, dauer, kesto",
    "impulse": "impuls, impulssi",
}
FOREIGN_NAMES = {key: tuple(names.split(", ")) for key, names in _NAMES.items()}
FOREIGN_DEGREES = {
    "x": ("lengdegrad", "längengrad", "laengengrad", "pituusaste"),
    "y": ("breddegrad", "breitengrad", "leveysaste"),
}
_DIRECTIONS = {
    "x": "øst|oest|aust|ost|ostwert|rechts|rechtswert|itä|ita|east|easting|e|ø",
    "y": "nord|nordwert|hoch|hochwert|pohjoinen|pohjois|north|northing|n",
}
# In these countries X is often the northing, so beside a direction the letter tells nothing.
_FILLER = r"(?:[xy]|koord\w*|utm ?(?:\d\d)?|etrs ?(?:89)?|euref ?(?:89)?|tm35fin|gk|m| )*+"


def foreign_names(keys: Collection[str]) -> list[str]:
    """The usual names for some keys, to find a header row by."""
    axes = {axis: (*_DIRECTIONS[axis].split("|"), *FOREIGN_DEGREES[axis]) for axis in "xy"}
    return [name for key in keys for name in (FOREIGN_NAMES | axes).get(key, ()) if len(name) > 2]


def foreign_column(table: Table, key: str) -> Column | None:
    """The column that has one of a key's foreign names. Two that share it give none."""
    for name in FOREIGN_NAMES.get(key, ()):
        found = [column for column in table.columns if is_named(column.header, name)]
        if found:
            return found[0] if len(found) == 1 else None
    return None


def by_direction(table: Table) -> dict[str, Column]:
    """`x` and `y`, if exactly one column says that it runs east and one that it runs north."""
    found = {}
    for axis, directions in _DIRECTIONS.items():
        spelt = rf"{_FILLER}(?:{directions}|{'|'.join(FOREIGN_DEGREES[axis])}){_FILLER}"
        columns = [each for each in table.columns if re.fullmatch(spelt, _words(each.header))]
        if len(columns) != 1:
            return {}
        found[axis] = columns[0]
    return found


def is_swapped(letters: Mapping[str, Column], directions: Mapping[str, Column]) -> bool:
    """Whether the file itself shows that its X is the northing."""
    if not directions or "x" not in letters:
        return False
    x, east, north = (each.texts() for each in (letters["x"], directions["x"], directions["y"]))
    return np.array_equal(x, north) and not np.array_equal(x, east)


def _words(header: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", header[:60].casefold()))
