"""Each node's controller configuration, rebuilt on the PC from what the node announces."""

from enum import StrEnum

from fadecast.core.methods import METHODS, native_method
from fadecast.core.native import ffi, lib
from fadecast.wire.messages import MODES, Message, ProfileImage, Settings, Status

_EPOCHS_KEPT = 32  # a node's queued records can be older than its latest status


class Unchecked(StrEnum):
    """Why an attempt could not be compared."""

    OTHER_VERSION = "the node runs a version of the controller that this fadecast lacks"
    REFUSED = "this core does not accept the node's settings or state"
    NO_SETTINGS = "the node's settings had not been heard"
    NO_PROFILE = "the node's profile had not been heard"
    NO_START = "the link began before the capture, and no snapshot had come"
    LOST_TELEMETRY = "telemetry was lost, and no snapshot had come since"
    AFTER_DIFFERENCE = "they follow a difference, and no snapshot had come since"


class NodeControl:
    """An fc_control_t, with everything that it points to."""

    def __init__(self, settings: Settings, profile: bytes | None, link_version: int) -> None:
        self.link_version = link_version
        self.native = ffi.new("fc_control_t *")
        self._levels = ffi.new("int8_t[]", settings.levels_dbm)
        radio = {
            "levels_dbm": self._levels,
            "level_count": len(settings.levels_dbm),
            "sensitivity_dbm": settings.sensitivity_dbm,
            "slot_ms": settings.slot_ms,
        }
        self._radio = ffi.new("fc_radio_t *", radio)
        self._profile = ffi.new("fc_profile_t *") if profile else ffi.NULL
        self.accepted = self._configure(settings, profile)

    def _configure(self, settings: Settings, profile: bytes | None) -> bool:
        if settings.method not in METHODS or settings.mode not in MODES:
            return False
        if profile:
            if len(profile) != ffi.sizeof("fc_profile_t"):
                return False
            ffi.memmove(self._profile, profile, len(profile))
        config = lib.fc_control_defaults(self._radio)
        config.method = native_method(settings.method)
        config.profile = self._profile
        config.mode = MODES.index(settings.mode)
        config.threshold_dbm = settings.threshold_q7
        for name in ("silence_ms", "delivery_e4", "min_dbm", "max_dbm"):
            setattr(config, name, getattr(settings, name))
        return lib.fc_control_init(self.native, ffi.addressof(config)) == lib.FC_OK


class NodeControls:
    """The settings that each node has announced, by boot and epoch."""

    def __init__(self) -> None:
        self.other_versions: set[int] = set()
        self._statuses: dict[int, dict[tuple[int, int], Status]] = {}
        self._profiles: dict[int, bytes] = {}
        self._built: dict[tuple[Settings, int], NodeControl] = {}

    def hear(self, message: Message) -> None:
        if isinstance(message, ProfileImage):
            self._profiles[message.crc] = message.data
        elif isinstance(message, Status):
            if not lib.fc_any_link_bytes(message.link_version):
                self.other_versions.add(message.link_version)
            self._statuses[message.node] = {
                (boot, epoch): status
                for (boot, epoch), status in self._statuses.get(message.node, {}).items()
                if boot == message.boot and (message.epoch - epoch) & 0xFFFF < _EPOCHS_KEPT
            } | {(message.boot, message.epoch): message}

    def find(self, node: int, boot: int, epoch: int) -> NodeControl | Unchecked:
        status = self._statuses.get(node, {}).get((boot, epoch))
        if status is None:
            return Unchecked.NO_SETTINGS
        if not lib.fc_any_link_bytes(status.link_version):
            return Unchecked.OTHER_VERSION
        settings, version = status.settings, status.link_version
        if (settings, version) not in self._built:
            profile = self._profiles.get(settings.profile_crc)
            if settings.profile_crc and not profile:
                return Unchecked.NO_PROFILE
            self._built[settings, version] = NodeControl(settings, profile, version)
        control = self._built[settings, version]
        return control if control.accepted else Unchecked.REFUSED
