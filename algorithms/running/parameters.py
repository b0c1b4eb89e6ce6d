"""Processing parameters, most made from the core's declarations, and their values read back."""

from __future__ import annotations

import math
import re
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterNumber,
    QgsProcessingParameters,
    QgsProcessingParameterString,
    QgsProperty,
)

from ...core.settings import Setting
from ..host import compat
from ..host.text import tr

# The choices whose names in the core do not read well in a dialog.
_CHOICES = {
    "auto": "As the input declares",
    "metre": "Metres",
    "foot": "International feet",
    "us_foot": "US survey feet",
    "centimetre": "Centimetres",
    "millimetre": "Millimetres",
}


def setting_parameter(name: str, declared: Setting) -> QgsProcessingParameterDefinition:
    name = name.upper()
    label = f"{tr(declared.label)} ({declared.unit})" if declared.unit else tr(declared.label)
    default, optional = declared.default, declared.default is None
    if declared.choices:
        options = [tr(_CHOICES.get(choice, choice.capitalize())) for choice in declared.choices]
        index = None if optional else declared.choices.index(default)
        return QgsProcessingParameterEnum(name, label, options, False, index, optional)
    if declared.kind is bool:
        # Unless it is optional, older QGIS misses a new switch in the models saved before it.
        return QgsProcessingParameterBoolean(name, label, default, optional=not default)
    if declared.kind is str:
        return QgsProcessingParameterString(name, label, default or None, optional=not default)
    kind = compat.NumberType.Integer if declared.kind is int else compat.NumberType.Double
    number = QgsProcessingParameterNumber(name, label, kind, default, optional)
    if math.isfinite(declared.minimum):
        number.setMinimum(declared.minimum)
    if math.isfinite(declared.maximum):
        number.setMaximum(declared.maximum)
    number.setMetadata({"widget_wrapper": {"decimals": 3 if 0 < (default or 0) < 0.1 else 2}})
    return number


def polygon_source(
    name: str, label: str, *, optional: bool = False
) -> QgsProcessingParameterFeatureSource:
    return QgsProcessingParameterFeatureSource(name, label, [compat.POLYGON_SOURCE], None, optional)


def setting_value(
    declared: Setting,
    parameter: QgsProcessingParameterDefinition,
    value: Any,
    context: QgsProcessingContext,
) -> Any:
    if is_unset(value):
        return declared.default
    if declared.choices:
        return declared.choices[QgsProcessingParameters.parameterAsEnum(parameter, value, context)]
    read = {
        bool: QgsProcessingParameters.parameterAsBool,
        int: QgsProcessingParameters.parameterAsInt,
        float: QgsProcessingParameters.parameterAsDouble,
        str: QgsProcessingParameters.parameterAsString,
    }[declared.kind]
    return read(parameter, value, context)


def companions(parameter: QgsProcessingParameterDefinition) -> list[Any]:
    """Further parameters, whose values count as this one's."""
    return parameter.companions() if hasattr(parameter, "companions") else []


def label_of(parameter: QgsProcessingParameterDefinition) -> str:
    """How messages name a parameter: in the dialog's words, and then as scripts do."""
    words = re.sub(r" \([^(]*\)$", "", parameter.description())  # Without a unit or "(DSM)".
    return f"“{words}” ({parameter.name()})"


def range_problem(parameter: QgsProcessingParameterDefinition, value: Any) -> str:
    """What is wrong with the value of a number parameter, if anything."""
    if not isinstance(parameter, QgsProcessingParameterNumber) or is_unset(value):
        return ""
    if parameter.checkValueIsAcceptable(value):
        return ""
    return tr("{name} is {value}: use a number from {low:g} to {high:g}.").format(
        name=label_of(parameter), value=value, low=parameter.minimum(), high=parameter.maximum()
    )


def plain_value(value: Any, context: QgsProcessingContext) -> Any:
    """A parameter's value with its expression, if it is one, worked out."""
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProperty):
        value, _ = value.value(context.expressionContext())
    return value


def is_unset(value: Any) -> bool:
    if isinstance(value, (list, tuple)):
        return all(map(is_unset, value))
    return compat.is_null(value) or (isinstance(value, str) and not value.strip())
