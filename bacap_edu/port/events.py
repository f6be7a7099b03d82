"""What has changed since a plan was made, and the instance that is left to plan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from .bookings import LAST_HOUR, Closure, Fixed
from .instance import Instance, Vessel
from .plan import Call, Plan
from .values import InputError, choice, number


@dataclass(frozen=True)
class Events:
    """New `etas` by name, calls that are `fixed` as they stand here, and `closures`, all as known at `now_h`.

    `late_h` and `robust` keep the explorer's question about delays: how late ships are, and whether to plan for it.
    """

    now_h: float | None = None
    etas: Mapping[str, float] = field(default_factory=dict)
    fixed: Sequence[Call] = ()
    closures: Sequence[Closure] = ()
    late_h: float | None = None
    robust: bool | None = None

    def __post_init__(self) -> None:
        for name in "now_h", "late_h":
            if getattr(self, name) is not None:
                number(name, getattr(self, name), least=0, most=LAST_HOUR)
        if not isinstance(self.etas, Mapping):
            raise InputError(
                f"etas must give an hour for each name, such as {{'Ada': 52}}, not {self.etas!r}"
            )
        etas = {k: number(f"The new ETA of {k}", x, least=0, most=LAST_HOUR) for k, x in self.etas.items()}
        if self.robust not in (None, True, False):
            raise InputError(f"robust must be true or false, not {self.robust!r}")
        for name, kind in ("fixed", Call), ("closures", Closure):
            items = getattr(self, name)
            if not isinstance(items, list | tuple) or not all(isinstance(item, kind) for item in items):
                raise InputError(f"{name} must be a list of {kind.__name__}, not {items!r}")
            object.__setattr__(self, name, tuple(items))
        object.__setattr__(self, "etas", etas)

    @property
    def any(self) -> bool:
        """Whether they change what there is to plan."""
        return bool(self.now_h is not None or self.etas or self.fixed or self.closures)

    def apply(self, instance: Instance, plan: Plan | None = None) -> Instance:
        """The instance after these events. Up to `now_h` the `plan` was followed, except by ships with a new ETA."""
        if not self.any:
            return instance
        names, offsets = [v.name for v in instance.vessels], instance.port.offsets_m
        held, planned = {call.vessel: call for call in self.fixed}, {call.vessel: call for call in plan or ()}
        for name in *self.etas, *held:
            choice("The name of a vessel that has changed", name, names)

        def changed(v: Vessel) -> Vessel:
            call, now = planned.get(v.name), self.now_h
            if v.name in self.etas:
                v = _expected_at(v, self.etas[v.name])
            elif now is not None and call:
                if call.arrival_h <= now:
                    v = _came_at(v, call.arrival_h)
                if call.start_h <= now:
                    held.setdefault(v.name, call)
            if call := held.get(v.name):
                choice(f"{v}: the terminal at which it is fixed", call.terminal, offsets)
                if call.cranes not in v.handling_h:
                    raise InputError(f"{v} is fixed with {call.cranes} cranes, which it does not accept")
                at = max(0.0, offsets[call.terminal] + call.position_m)
                first = call.first_crane if now is not None and call.start_h <= now else None
                table = {call.cranes: v.handling_h[call.cranes]}
                return replace(v, fixed=Fixed(call.start_h, at, first), handling_h=table)
            if now is None or v.fixed:
                return v
            v = replace(
                v, ready_h=max(now, v.ready_h or 0.0), earliest_h=min(max(v.earliest_h, now), v.eta_h)
            )
            return replace(v, arrived=True) if v.eta_h <= now and v.name in self.etas else v

        port = replace(instance.port, closures=[*(instance.port.closures or ()), *self.closures])
        return replace(instance, port=port, vessels=list(map(changed, instance.vessels)))


def _expected_at(v: Vessel, eta_h: float) -> Vessel:
    """The voyage and the arrival window move with the ETA. The due time does not, and any fixed berth is given up."""
    shift = eta_h - v.eta_h
    window = {
        "earliest_h": min(max(0.0, v.earliest_h + shift), eta_h),
        "latest_h": max(v.latest_h + shift, eta_h),
    }
    return replace(v, eta_h=eta_h, sails_h=v.sails_h + shift, fixed=None, arrived=None, **window)  # type: ignore[arg-type]


def _came_at(v: Vessel, hour: float) -> Vessel:
    """It sailed the same miles, at the speed that the plan gave it."""
    first, last = v.arrival_range()
    return replace(v, eta_h=min(max(hour, first), last), arrived=True)
