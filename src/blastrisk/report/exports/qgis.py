"""A layer's look, and the same as the QML style that QGIS reads from a GeoPackage."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal
from xml.etree.ElementTree import Element, SubElement, tostring

SymbolKind = Literal["marker", "line", "fill"]
_DASHES = ("dash", "solid", "dot", "dash dot", "dash dot dot")


@dataclass(frozen=True)
class LayerStyle:
    """How to draw the features whose `key` has this `value`; with no key, all the others."""

    label: str
    colour: str
    opacity: float = 1.0
    """Of a polygon's inside; its outline is always drawn."""
    key: str | None = None
    value: str | float | bool | None = None
    dash: int | None = None
    """Which of `style.ARC_DASHES` a polygon's outline has; None is solid."""

    def rgba(self, opacity: float) -> tuple[int, ...]:
        return (*bytes.fromhex(self.colour[1:]), round(255 * opacity))


def qml(looks: Sequence[LayerStyle], kind: SymbolKind) -> str:
    root = Element("qgis", version="3.22", styleCategories="Symbology")
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer")
    rules, symbols = SubElement(renderer, "rules", key="root"), SubElement(renderer, "symbols")
    for number, look in enumerate(looks):
        name = str(number)
        SubElement(rules, "rule", key=name, symbol=name, label=look.label, filter=_filter(look))
        symbol = SubElement(symbols, "symbol", type=kind, name=name, alpha="1")
        layer = SubElement(symbol, "layer", {"class": f"Simple{kind.title()}", "enabled": "1"})
        options = SubElement(layer, "Option", type="Map")
        for option, value in _options(look, kind).items():
            SubElement(options, "Option", type="QString", name=option, value=value)
    return tostring(root, encoding="unicode")


def _filter(look: LayerStyle) -> str:
    if look.key is None:
        return "ELSE"
    if isinstance(look.value, str):
        return f'"{look.key}" = \'' + look.value.replace("\\", "\\\\").replace("'", "''") + "'"
    if isinstance(look.value, bool):
        return f'"{look.key}" = {str(look.value).lower()}'
    # QGIS takes any two numbers nearer than 1e-15 as equal, so small ones are compared by ratio.
    return f'abs("{look.key}" / {look.value!r} - 1) < 1e-9'


def _options(look: LayerStyle, kind: SymbolKind) -> dict[str, str]:
    solid, inside = (",".join(map(str, look.rgba(each))) for each in (1.0, look.opacity))
    if kind == "marker":
        return {"name": "circle", "color": solid, "outline_color": "255,255,255,255", "size": "2.6"}
    if kind == "line":
        return {"line_color": solid, "line_width": "0.6"}
    line = "solid" if look.dash is None else _DASHES[look.dash]
    return {"color": inside, "outline_color": solid, "outline_width": "0.3", "outline_style": line}
