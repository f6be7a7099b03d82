"""Write the generated call list and its terminals in data/calls. None of the ships or calls is real."""

from datetime import datetime, timedelta
from pathlib import Path
from random import Random

FOLDER = Path(__file__).resolve().parent.parent / "data" / "calls"
NAMES = "Auk Brant Crake Dunlin Eider Fulmar Gannet Heron Ibis Jaeger Knot Loon Murre Noddy Osprey"
TERMINALS = "name,length_m,depth_m\nNorth,560,16\nSouth,300,12\n"


def call_list(seed=4):
    rng = Random(seed)
    half_hours = sorted(rng.randrange(12, 230) for _ in NAMES.split())
    lines = ["Vessel,LOA (m),Draught (m),ETA,ETD,Speed (kn)"]
    for name, slot in zip(NAMES.split(), half_hours, strict=True):
        length = rng.randrange(140, 350, 5)
        eta = datetime(2027, 3, 1) + timedelta(hours=slot / 2)
        etd = eta + timedelta(hours=round(length / 14 * rng.uniform(0.8, 1.2)))
        draft, speed = 5 + length / 37, rng.randrange(32, 41) / 2
        lines.append(f"{name},{length},{draft:.1f},{eta:%Y-%m-%d %H:%M},{etd:%Y-%m-%d %H:%M},{speed:g}")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    (FOLDER / "generated-week.csv").write_text(call_list(), newline="\n")
    (FOLDER / "generated-terminals.csv").write_text(TERMINALS, newline="\n")
