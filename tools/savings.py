"""Our savings on the real lists, stated on the same basis as the IMO's, for docs/saving.md."""

from statistics import mean

from bacap_edu import load, saving
from bacap_edu.analysis.saving_wording import Saving
from bacap_edu.port.changes import voyages
from benchmarks.common import public

from .pages import write_rows

VOYAGE_H = 96  # the assumed length of a whole voyage
# What docs/saving.md gives as flags: the container ships of Barcelona's two container terminals.
BARCELONA = {
    "anchorage": {"MOLLCODI": "90A"},
    "where": {"VAIXELLTIPUS": "Portacontenidors", "MOLLCODI": ["24A", "24B", "24X", "36A"]},
}


def mean_share(found, notice_h):
    """The mean over calls of the fuel saved, as a share of the fuel for the whole voyage and the wait."""
    scores = Saving(voyages(found.instance, notice_h), found.baseline, found.basis).scores
    shares = []
    for vessel in voyages(found.instance, VOYAGE_H).vessels:
        old, new = (scores[name].by_vessel[vessel.name] for name in ("baseline", "just_in_time"))
        saved_kg = old.fuel_kg + old.port_fuel_kg - new.fuel_kg - new.port_fuel_kg
        shares.append(
            saved_kg / (vessel.fuel_kg(vessel.eta_h) + vessel.machinery.anchor_kg_per_h * old.wait_h)
        )
    return abs(mean(shares))


def row(name, instance):
    """The cells of the table for one call list."""
    found = saving(instance)
    waits = [account.wait_h for account in found.scores["baseline"].by_vessel.values()]
    waiting = f"{sum(hours > 0.5 for hours in waits):,} of {len(waits):,}"
    shares = [f"{mean_share(found, hours):.1%}" for hours in (12, 24, VOYAGE_H)]
    return [name, waiting, f"{mean(waits):.1f}", f"{found.saved.fuel_kg / 1000:,.0f}", *shares]


if __name__ == "__main__":
    busan = public("ports") / "busan.csv"
    limassol = next(public("limassol").glob("*.xlsx"))
    lists = {
        "Barcelona, January to April 2023, as it happened": load(
            public("ports") / "barcelona.csv", **BARCELONA
        ),
        "Busan, at an assumed 1,150 m and 12 cranes": load(busan, quay_length=1150, cranes=12),
        "Busan, cut to 800 m": load(busan, quay_length=800, cranes=12),
        "Limassol, at an assumed 500 m": load(
            limassol, where={"type": "container"}, quay_length=500, skip_bad_rows=True
        ),
        "Hong Kong, with no quay given": load(
            public("ports") / "hongkong.csv", where={"type": "container"}, length_m=250, skip_bad_rows=True
        ),
    }
    rows = [row(name, instance) for name, instance in lists.items()]
    rows.append(["IMO Low Carbon GIA, container voyages of 2019", "", "", "", "4.23%", "5.90%", "14.16%"])
    header = [
        "Container ships",
        "Calls that wait",
        "Mean wait (h)",
        "Headline (t)",
        "12 h of notice",
        "24 h",
        "Whole voyage",
    ]
    write_rows("saving.md", header, rows)
    print(*map(" | ".join, rows), sep="\n")
