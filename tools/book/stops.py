"""The settings at which the book draws each panel.

A panel is drawn at every combination of its controls' stops. If that makes more than MOST_FRAMES pictures, or takes
long, list fewer stops here. Keep every setting that the lesson's "Predict" and its answer mention.
"""

from collections.abc import Sequence
from typing import Any

MOST_FRAMES = 300

# By the lesson's number and the name of the panel's function. A control that is not named keeps all its stops.
FEWER_STOPS: dict[tuple[int, str], dict[str, Sequence[Any]]] = {
    (0, "show_plan"): {
        "Alder_start": [0, 7, 14],
        "Alder_position": [0],
        "Birch_start": [1, 14],
        "Birch_position": [0],
        "Cedar_start": [2],
        "Cedar_position": [300, 350],
        "Damson_start": [7, 14],
        "Damson_position": [0, 250],
        "Elm_start": [7, 20, 28],
        "Elm_position": [0, 220],
    },
    (1, "show_fit"): {"noise": range(0, 21, 4), "slowest": [8, 10, 14, 18, 20, 22, 23]},
    (1, "show_choices"): {"delay": sorted([*range(0, 49, 4), 2, 6, 25])},
    (5, "show_price"): {"price": [0, 50, *range(100, 1501, 100)]},
    (7, "draw_decoded_plan"): {"start": [0, 1, 2, 3, 4, 5, 7, 8, 12, 16, 20], "position": range(0, 201, 50)},
    (7, "draw_generation"): {"n": [*range(30), *range(30, 151, 5)]},
    (8, "draw_traces"): {"R": [0.8, 0.9, 0.95, 0.97, 0.99, 1.0]},
    (10, "window_with"): {"cranes": [10, 14, 18, 22, 26, 30]},
    (12, "show_inventory"): {
        "grid_co2": [0, 0.2, 0.4, 0.6, 0.65, 0.7, 0.75, 1],
        "carbon_price": [0, 80, 300],
    },
}

# The explorer of lesson 11 has too many sliders to combine, so the book changes one at a time: (field, value).
EXPLORER_CHANGES = [
    ("max_speed_kn", 16),
    ("max_speed_kn", 14),
    ("window_h", 6),
    ("window_h", 0),
    ("cranes", 6),
    ("notice_h", 12),
]
# Each is a tab, and the field that its curves vary.
EXPLORER_TABS = [("Results", None), ("Curves", "max_speed_kn"), ("Curves", "cranes"), ("Ships", None)]
