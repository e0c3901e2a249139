"""Transmit power control, held retries and received-power forecasts for low-power radios.

A name is public if the `__all__` of this package or of a subpackage lists it. The rest is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"

# Imported on first use, so that the command line starts without numpy.
_HOMES = {
    "FadecastError": "errors",
    "Forecast": "core",
    "PowerController": "core",
    "Profile": "model.profile",
    "RadioMap": "maps",
    "Trace": "model.trace",
    "fit_traces": "fit",
    "forecast": "core",
    "load_profile": "model.profile_file",
    "load_radio": "model.radios",
    "read_attempts": "telemetry.attempts",
    "read_traces": "reading",
    "save_profile": "model.profile_file",
}
__all__ = [
    "FadecastError",
    "Forecast",
    "PowerController",
    "Profile",
    "RadioMap",
    "Trace",
    "fit_traces",
    "forecast",
    "load_profile",
    "load_radio",
    "read_attempts",
    "read_traces",
    "save_profile",
]

if TYPE_CHECKING:
    from fadecast.core import Forecast, PowerController, forecast
    from fadecast.errors import FadecastError
    from fadecast.fit import fit_traces
    from fadecast.maps import RadioMap
    from fadecast.model.profile import Profile
    from fadecast.model.profile_file import load_profile, save_profile
    from fadecast.model.radios import load_radio
    from fadecast.model.trace import Trace
    from fadecast.reading import read_traces
    from fadecast.telemetry.attempts import read_attempts


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fadecast' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"fadecast.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
