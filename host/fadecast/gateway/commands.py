"""A released import path. The code is in `fadecast.wire.commands`."""

from fadecast.wire.commands import (
    GATEWAY,
    MAX_TAG,
    RESULT_INCOMPLETE,
    RESULT_NO_ROUTE,
    Command,
    check_reply,
    identify,
    list_links,
    load_profile,
    set_mode,
    set_target,
)

__all__ = [
    "GATEWAY",
    "MAX_TAG",
    "RESULT_INCOMPLETE",
    "RESULT_NO_ROUTE",
    "Command",
    "check_reply",
    "identify",
    "list_links",
    "load_profile",
    "set_mode",
    "set_target",
]
