"""What-if changes to an instance. They live in `port`, because a scenario applies them too."""

from ..port.changes import DIRECTIONS, arrival_window, channel_windows, speed_limits, terminal_window

__all__ = ["DIRECTIONS", "arrival_window", "channel_windows", "speed_limits", "terminal_window"]
