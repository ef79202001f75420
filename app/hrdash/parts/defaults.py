"""Bokeh works out and validates a property's default at each reading, which is half the cost of a page."""

from functools import cached_property
from typing import Any

from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.core.property.wrappers import PropertyValueDict, PropertyValueList
from bokeh.model import Model

_IMMUTABLE = (type(None), bool, int, float, str)


def remember_defaults() -> None:
    """For each class and property, keep what cannot differ between its instances."""
    work_out, may_differ = PropertyDescriptor.instance_default, PropertyDescriptor.has_unstable_default
    defaults: dict[tuple[PropertyDescriptor, type], Any] = {}
    empty: dict[tuple[PropertyDescriptor, type], type] = {}
    unstable: dict[tuple[PropertyDescriptor, type], bool] = {}

    def has_unstable_default(self: PropertyDescriptor, obj: HasProps) -> bool:
        key = self, type(obj)
        if key not in unstable:
            unstable[key] = may_differ(self, obj)
        return unstable[key]

    def instance_default(self: PropertyDescriptor, obj: HasProps) -> Any:
        key = self, type(obj)
        if obj.themed_values():
            return work_out(self, obj)
        if key in defaults:
            return defaults[key]
        if key in empty:
            return empty[key]()
        default = work_out(self, obj)
        if isinstance(default, _IMMUTABLE) and not has_unstable_default(self, obj):
            defaults[key] = default
        elif type(default) in (PropertyValueDict, PropertyValueList) and not default:
            empty[key] = type(default)
        return default

    def themed_values(self: HasProps) -> dict[str, Any] | None:
        # Bokeh's own goes through `__getattr__`, which words an error for each model that has no theme.
        return vars(self).get("__themed_values__")

    # Each message asks every model of the page for this.
    Model.ref = cached_property(Model.ref.fget)
    Model.ref.__set_name__(Model, "ref")
    HasProps.themed_values = themed_values
    PropertyDescriptor.instance_default = instance_default
    PropertyDescriptor.has_unstable_default = has_unstable_default
