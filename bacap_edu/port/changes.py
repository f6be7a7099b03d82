"""What-if changes to an instance. Each returns a new instance and leaves the old one alone."""

import math
from dataclasses import replace

from .instance import Instance, Vessel
from .values import InputError, choice, number

DIRECTIONS = ("both", "slower", "faster")


def speed_limits(instance: Instance, *, most: float | None = None, least: float | None = None) -> Instance:
    """Hold every voyage to at `most` so many knots, and replace each vessel's lowest speed by `least`.

    A vessel that can no longer make its ETA announces the first one that it can make; its due time stays. One
    that announced less than `least` may keep to that.
    """
    top = math.inf if most is None else number("The speed limit", most, above=0)
    bottom = None if least is None else number("The lowest speed", least, above=0)

    def limited(v: Vessel) -> Vessel:
        if v.distance_nm is None or v.arrived:
            return v
        fastest = min(v.max_speed_kn, top)
        eta = max(v.eta_h, v.sails_h + v.distance_nm / fastest)
        slowest = min(bottom or v.min_speed_kn, v.speed_kn(eta), fastest)
        return replace(
            v, eta_h=eta, max_speed_kn=fastest, min_speed_kn=slowest, latest_h=max(v.latest_h, eta)
        )

    return replace(instance, vessels=[limited(v) for v in instance.vessels])


def voyages(instance: Instance, notice_h: float | None = None, speed_kn: float | None = None) -> Instance:
    """Let each voyage be the last `notice_h` hours before the ETA, sailed at `speed_kn` or the ship's top speed."""
    for what, x in ("The notice", notice_h), ("The speed", speed_kn):
        if x is not None:
            number(what, x, above=0)

    def changed(v: Vessel) -> Vessel:
        if v.distance_nm is None:
            return v
        hours, speed = notice_h or v.eta_h - v.sails_h, min(speed_kn or v.speed_kn(v.eta_h), v.max_speed_kn)
        return replace(
            v, distance_nm=speed * hours, sails_h=v.eta_h - hours, min_speed_kn=min(v.min_speed_kn, speed)
        )

    return replace(instance, vessels=[changed(v) for v in instance.vessels])


def no_faster(instance: Instance) -> Instance:
    """Let no vessel arrive before its ETA."""
    return replace(instance, vessels=[replace(v, earliest_h=v.eta_h) for v in instance.vessels])


def has_history(instance: Instance) -> bool:
    """Whether at least half of the calls say when they berthed."""
    return 2 * sum(v.berthed_h is not None for v in instance.vessels) >= len(instance.vessels)


def as_it_happened(instance: Instance) -> Instance:
    """With a history, move each ETA to the hour at which the ship came, and its voyage with it."""

    def moved(v: Vessel) -> Vessel:
        came = max(
            0.0,
            min(v.eta_h if v.ata_h is None else v.ata_h, math.inf if v.berthed_h is None else v.berthed_h),
        )
        if not (shift := came - v.eta_h):
            return v
        window = {"earliest_h": min(v.earliest_h, came), "latest_h": max(v.latest_h, came)}
        return replace(v, eta_h=came, sails_h=v.sails_h + shift, **window)  # type: ignore[arg-type]

    return (
        replace(instance, vessels=list(map(moved, instance.vessels))) if has_history(instance) else instance
    )


def arrival_window(instance: Instance, hours: float, direction: str = "both") -> Instance:
    """Let each vessel arrive up to so many hours from its ETA: only "slower", only "faster", or "both"."""
    hours = number("The arrival window", hours, least=0, unlimited=True)
    choice("direction", direction, DIRECTIONS)
    early, late = 0.0 if direction == "slower" else hours, 0.0 if direction == "faster" else hours
    vessels = [
        replace(v, earliest_h=max(0.0, v.eta_h - early), latest_h=v.eta_h + late) for v in instance.vessels
    ]
    return replace(instance, vessels=vessels)


def terminal_window(
    instance: Instance, *, opens: float | None = None, closes: float | None = None
) -> Instance:
    """Give every terminal this first and last hour for berthing. None keeps the terminal's own."""
    terminals = [
        replace(
            t,
            opens_h=t.opens_h if opens is None else opens,
            closes_h=t.closes_h if closes is None else closes,
        )
        for t in instance.port.terminals
    ]
    return instance.with_port(terminals=terminals)


def channel_windows(instance: Instance, open_h: float, period_h: float = 12.0) -> Instance:
    """Vessels may enter for `open_h` hours in every period, and leave for as long from half a period later.

    The windows run on until every vessel could have been served alone, one after another.
    """
    period_h = number("The channel's period", period_h, least=1)
    if number("The channel's open hours", open_h, least=0) >= period_h:
        return instance.with_port(entering=(), leaving=())
    ready = max(
        *(v.start_range("fixed")[0] for v in instance.vessels), *(t.opens_h for t in instance.port.terminals)
    )
    ready = max([ready, *(closed.to_h for closed in instance.port.closures or ())])
    slack = max(v.arrival_range()[1] - v.eta_h for v in instance.vessels)
    end = ready + slack + sum(max(v.handling_h.values()) + 2 * period_h for v in instance.vessels)
    closing = max(t.closes_h for t in instance.port.terminals)
    end = min(end, closing + max(max(v.handling_h.values()) for v in instance.vessels) + period_h)
    if end / period_h > 100_000:
        raise InputError(f"A period of {period_h:g} h would make more than 100,000 channel windows")
    starts = [period_h * n for n in range(math.ceil(end / period_h) + 1)]
    return instance.with_port(
        entering=[(t, t + open_h) for t in starts],
        leaving=[(t + period_h / 2, t + period_h / 2 + open_h) for t in [-period_h, *starts]],
    )
