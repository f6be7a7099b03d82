"""Ships that a list marks as in port now. A plan must not move them."""

from dataclasses import replace

from ..port.bookings import Fixed
from ..port.instance import Instance
from ..port.notes import Note
from ..port.recorded import has_history
from ..port.vessel import Vessel
from ..search.fcfs import first_come_plan
from .assumed import ListedCall
from .messages import data_warning, name_rows
from .records import InPort


def fix_ships_in_port(instance: Instance, calls: list[ListedCall]) -> Instance:
    """Ships at anchor keep their arrival. Those at berth keep their berthing time too, if the port can hold them all.

    A list of recorded calls, or one in which every ship has come, is about the past. It is left free, so that one
    can ask what could have been.
    """
    marked_rows = [call.record.row for call in calls if call.record.in_port]
    if not marked_rows or len(marked_rows) == len(calls) or has_history(instance):
        return instance
    rows = name_rows(marked_rows)
    vessels = [_as_marked(call) for call in calls]
    at_berth = [vessel for vessel in vessels if vessel.fixed]
    if at_berth and not _have_room(instance, at_berth):
        vessels = [replace(vessel, fixed=None) for vessel in vessels]
        note = data_warning(
            f"{rows}: marked as in port, but no room was found for all at those times, so they may wait",
            [vessel.name for vessel in at_berth],
        )
    else:
        kept = "arrival or berthing time" if at_berth else "arrival"
        note = Note(f"Marked as in port, so no plan moves their {kept}: {rows}.")
    return replace(instance, vessels=vessels, notes=[*instance.notes, note])


def _as_marked(call: ListedCall) -> Vessel:
    vessel = call.vessel
    if call.record.in_port is InPort.AT_BERTH:
        return replace(vessel, arrived=True, fixed=Fixed(max(vessel.eta_h, call.start_h)))
    return replace(vessel, arrived=True) if call.record.in_port else vessel


def _have_room(instance: Instance, vessels: list[Vessel]) -> bool:
    """Whether these vessels alone can be planned. They need not bring each terminal its least cargo."""
    terminals = [replace(terminal, min_teu=0) for terminal in instance.port.terminals]
    return bool(first_come_plan(replace(instance.with_port(terminals=terminals), vessels=vessels)))
