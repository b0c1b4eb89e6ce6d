"""Vector styles that read well over an aerial photo and on a white map."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsProperty,
    QgsRendererCategory,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbolLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ..host import compat
from ..host.text import tr

_DARK = "#1d1d28"
_ROOF, _WALL = "#c8553d", "#e8e2d4"
# The top of each height class in metres, and its colour: hues that vegetation and asphalt lack.
_HEIGHTS = (
    (4, "#fff3a3"),
    (7, "#fdc75a"),
    (10, "#f98e3c"),
    (15, "#e8503a"),
    (25, "#bd2472"),
    (None, "#71209c"),
)
_FACING_LABELS = {"#4575d4": "North", "#6fd3c7": "East", "#fdc431": "South", "#e8603c": "West"}
_FLAT_SLOPE = 7  # degrees
_DOUBTFUL, _SURE = 0.8, 0.9  # confidences


def fill(colour: str, opacity: float = 0.8, outline: str = _DARK, width: float = 0.25) -> Any:
    """A polygon symbol. `width` is in millimetres."""
    red, green, blue, _ = QColor(colour).getRgb()
    return QgsFillSymbol.createSimple(
        {
            "color": f"{red},{green},{blue},{round(255 * opacity)}",
            "outline_color": outline,
            "outline_width": str(width),
            "joinstyle": "miter",
        }
    )


def categories(layer: QgsVectorLayer, field: str, classes: Sequence[tuple[Any, str, Any]]) -> None:
    """Draws by the value of a field. Each class is a value, a label and a symbol."""
    drawn = [QgsRendererCategory(value, symbol, label) for value, label, symbol in classes]
    layer.setRenderer(QgsCategorizedSymbolRenderer(field, drawn))


def rules(layer: QgsVectorLayer, classes: Sequence[tuple[str, str, Any]]) -> None:
    """Draws by conditions. Each class is an expression or "ELSE", a label and a symbol."""
    root = QgsRuleBasedRenderer.Rule(None)
    for condition, label, symbol in classes:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, label))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def by_height(layer: QgsVectorLayer) -> None:
    """Fixed classes, so that the results of different runs can be compared."""
    classes, bottom = [], None
    for top, colour in _HEIGHTS:
        if bottom is None:
            condition, label = f"height_m < {top}", tr("Under {} m").format(top)
        elif top is None:
            condition, label = f"height_m >= {bottom}", tr("{} m or more").format(bottom)
        else:
            condition = f"height_m >= {bottom} AND height_m < {top}"
            label = tr("{} to {} m").format(bottom, top)
        classes.append((condition, label, fill(colour)))
        bottom = top
    rules(layer, [*classes, ("ELSE", tr("Height unknown"), fill("#cccccc"))])


def by_facing(layer: QgsVectorLayer) -> None:
    rules(layer, _facings())


def _facings() -> list[tuple[str, str, Any]]:
    classes = [(f"slope_deg < {_FLAT_SLOPE}", tr("Flat"), fill("#e6e6e6", 0.9))]
    for quarter, (colour, label) in enumerate(_FACING_LABELS.items()):
        condition = f"slope_deg >= {_FLAT_SLOPE} AND floor((aspect_deg + 45) / 90) % 4 = {quarter}"
        classes.append((condition, tr(label), fill(colour, 0.9)))
    return classes


def outlines(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(fill("#00a0d8", 0.1, "#00a0d8", 0.5)))


def by_regularity(layer: QgsVectorLayer) -> None:
    is_whole = "regularized" in layer.fields().names()  # A shapefile shortens the name.
    classes = [
        ("regularized" if is_whole else "regularize", tr("Regularised"), fill("#fdc75a")),
        ("ELSE", tr("Only simplified"), fill("#bd2472")),
    ]
    rules(layer, classes)


def by_stage(layer: QgsVectorLayer) -> None:
    stages = [
        ("hough", tr("As found"), _line("#909090", 0.2)),
        ("merged", tr("Merged"), _line("#ff3df0", 0.35)),
        ("aligned", tr("Aligned"), _line("#00a0d8", 0.5)),
    ]
    categories(layer, "stage", stages)


def by_corner(layer: QgsVectorLayer) -> None:
    classes = [
        ("corner", tr("Corner"), _dot("#ff3df0", 2.4)),
        ("ELSE", tr("Boundary point"), _dot("#00e5ff", 1.2)),
    ]
    rules(layer, classes)


def by_plane(layer: QgsVectorLayer) -> None:
    """A hue for each merged plane."""
    coloured = fill("#6fd3c7", 0.9, width=0.1)
    hue = QgsProperty.fromExpression("color_hsva(plane_id % 9973 * 137 % 360, 65, 95, 230)")
    coloured.symbolLayer(0).setDataDefinedProperty(QgsSymbolLayer.Property.PropertyFillColor, hue)
    classes = [
        ("kept", tr("Patch, coloured by its plane"), coloured),
        ("ELSE", tr("Plane too small for a roof"), fill("#999999", 0.9, width=0.1)),
    ]
    rules(layer, classes)


def blocks(layer: QgsVectorLayer) -> None:
    """By height on the map, and as solids in a 3D view where QGIS has one."""
    by_height(layer)
    in_3d(layer, [("", "#a8703f")])


def models(layer: QgsVectorLayer) -> None:
    """Whole buildings with shaped roofs."""
    by_height(layer)
    in_3d(layer, [("", _ROOF)], grey_walls=True)


def surfaces(layer: QgsVectorLayer) -> None:
    """The faces of buildings, one to a feature. The map shows the roofs, by the way they face."""
    rules(layer, [(f"type = 'roof' AND {test}", name, look) for test, name, look in _facings()])
    in_3d(layer, [("type = 'roof'", _ROOF), ("type <> 'roof'", _WALL)])


def in_3d(
    layer: QgsVectorLayer, classes: Sequence[tuple[str, str]], *, grey_walls: bool = False
) -> None:
    """Stands each feature on the terrain of a 3D view, which is at zero until one is chosen.

    Each class is an expression, or none for all features, and a colour. Call it last: the
    second style that it adds, for a view with the real terrain, is a copy of the layer's.
    """
    try:
        from qgis._3d import Qgs3D, QgsRuleBased3DRenderer, QgsVectorLayer3DRenderer
    except ImportError:  # A build of QGIS without 3D.
        return
    Qgs3D.initialize()  # Only the desktop has done so, and without it no 3D style can be copied.

    def draw(offset: str | None) -> None:
        symbols = [
            compat.solid_symbol(QColor(colour), offset, grey_walls=grey_walls)
            for _, colour in classes
        ]
        if not classes[0][0]:
            layer.setRenderer3D(QgsVectorLayer3DRenderer(symbols[0]))
            return
        root = QgsRuleBased3DRenderer.Rule(None)
        for symbol, (condition, _) in zip(symbols, classes):
            root.appendChild(QgsRuleBased3DRenderer.Rule(symbol, condition, condition))
        layer.setRenderer3D(QgsRuleBased3DRenderer(root))

    add_style(layer, tr("True elevation"), lambda: draw(None))
    has_ground = "ground_z" in layer.fields().names()
    draw("-coalesce(ground_z, z_min($geometry))" if has_ground else "-z_min($geometry)")


def add_style(layer: QgsVectorLayer, name: str, change: Callable[[], None]) -> None:
    """Offers a changed copy of the layer's style under Styles in its menu."""
    manager = layer.styleManager()
    current = manager.currentStyle()
    if name != current:
        manager.removeStyle(name)
        manager.addStyleFromLayer(name)
        manager.setCurrentStyle(name)
        change()
        manager.setCurrentStyle(current)


def by_confidence(layer: QgsVectorLayer, field: str) -> None:
    """For review: the doubtful stand out, and the sure recede."""
    low, high = _DOUBTFUL, _SURE
    doubtful, likely = tr("Check first (under {})"), tr("Likely ({} to {})")
    classes = [
        (f"{field} < {low}", doubtful.format(low), fill("#d7191c", 0.9, "#d7191c", 0.8)),
        (f"{field} >= {low} AND {field} < {high}", likely.format(low, high), fill("#fdae42")),
        (f"{field} >= {high}", tr("Sure ({} or more)").format(high), fill("#abd0e6", 0.5)),
        ("ELSE", tr("Confidence unknown"), fill("#cccccc")),
    ]
    rules(layer, classes)


def _dot(colour: str, size: float) -> QgsMarkerSymbol:
    return QgsMarkerSymbol.createSimple(
        {"color": colour, "outline_color": _DARK, "size": str(size)}
    )


def _line(colour: str, width: float) -> QgsLineSymbol:
    return QgsLineSymbol.createSimple({"line_color": colour, "line_width": str(width)})
