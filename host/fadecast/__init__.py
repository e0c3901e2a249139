"""Received-power forecasts and transmit power control for low-power radios."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# Imported on first use, so that the command line starts without numpy.
_HOMES = {
    "FadecastError": "errors",
    "Forecast": "core",
    "PowerController": "core",
    "Profile": "profile",
    "RadioMap": "maps",
    "forecast": "core",
}
__all__ = ["FadecastError", "Forecast", "PowerController", "Profile", "RadioMap", "forecast"]

if TYPE_CHECKING:
    from fadecast.core import Forecast, PowerController, forecast
    from fadecast.errors import FadecastError
    from fadecast.maps import RadioMap
    from fadecast.model.profile import Profile


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fadecast' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"fadecast.{_HOMES[name]}"), name)
    return globals()[name]
