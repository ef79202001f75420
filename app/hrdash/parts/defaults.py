"""Bokeh works out and validates a property's default at each reading.

Remembering the defaults saves a fifth of the time to build and send a page; docs/plots.md has the figures.
"""

from typing import Any

from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.core.property.wrappers import PropertyValueDict, PropertyValueList

_IMMUTABLE = (type(None), bool, int, float, str)


def remember_defaults() -> None:
    """For each class and property, keep what cannot differ between its instances."""
    work_out = PropertyDescriptor.instance_default
    defaults: dict[tuple[PropertyDescriptor, type], Any] = {}
    empty: dict[tuple[PropertyDescriptor, type], type] = {}

    def instance_default(self: PropertyDescriptor, obj: HasProps) -> Any:
        key = self, type(obj)
        if vars(obj).get("__themed_values__"):
            return work_out(self, obj)
        if key in defaults:
            return defaults[key]
        if key in empty:
            return empty[key]()
        default = work_out(self, obj)
        if isinstance(default, _IMMUTABLE) and not self.has_unstable_default(obj):
            defaults[key] = default
        elif type(default) in (PropertyValueDict, PropertyValueList) and not default:
            empty[key] = type(default)
        return default

    PropertyDescriptor.instance_default = instance_default
