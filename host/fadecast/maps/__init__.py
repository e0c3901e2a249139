"""Radio maps: received power over space, predicted from a survey."""

from fadecast.maps.channel import Channel
from fadecast.maps.design import best_positions
from fadecast.maps.radio_map import RadioMap
from fadecast.maps.simulator import SimulatedField
from fadecast.maps.trend import Line

__all__ = ["Channel", "Line", "RadioMap", "SimulatedField", "best_positions"]
