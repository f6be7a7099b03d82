"""The calls that data warnings are about, and whether a saving may depend on them."""

from ..port.instance import Instance
from .ranking import ship_effects
from .saving_figures import NEGLIGIBLE_KG, RECORDED, SavingFigures

NOTABLE_SHARE = 0.1  # of the fuel saved, or of the waiting caused


def warned_calls(instance: Instance) -> list[str]:
    """The names of the vessels that some data warning puts in doubt."""
    named = {name for warning in instance.doubts for name in warning.calls}
    return [vessel.name for vessel in instance.vessels if vessel.name in named]


def may_depend_on(saving: SavingFigures, names: set[str]) -> bool:
    """Whether these calls save a notable share of the fuel or, in a planned baseline, keep the others waiting.

    It is a quick test of whether the saving is worth working out again without them.
    """
    effects = ship_effects(saving)
    total_kg = sum(abs(effect.fuel_saved_kg) for effect in effects)
    if total_kg < NEGLIGIBLE_KG:
        return False
    theirs = [effect for effect in effects if effect.vessel in names]
    net_kg = abs(sum(effect.fuel_saved_kg for effect in effects))
    if sum(abs(effect.fuel_saved_kg) for effect in theirs) > NOTABLE_SHARE * net_kg:
        return True
    caused_h = sum(effect.caused_wait_h for effect in theirs)
    return saving.basis != RECORDED and caused_h > NOTABLE_SHARE * saving.scores["baseline"].wait_h
