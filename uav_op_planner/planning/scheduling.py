"""From a search to a schedule: what is refused, how many packs are used, and what each adds."""

from collections.abc import Sequence
from dataclasses import replace

from uav_op_planner.airspace.matrix import raise_if_cancelled
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.schedule import Schedule, Yield, left_out
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.attempts import Attempt, PackTurn
from uav_op_planner.planning.bending import Bending
from uav_op_planner.planning.costs import LegCosts
from uav_op_planner.planning.earnings import doubts
from uav_op_planner.planning.effort import Effort
from uav_op_planner.planning.options import SearchOptions
from uav_op_planner.planning.refusals import InsufficientBatteryError, required_error
from uav_op_planner.planning.search import Search
from uav_op_planner.planning.stops import Order

#: The part of the time that the plan for all packs takes; the rest is for fewer.
_MAIN_SHARE = 0.75
#: When the fewest packs are sought, the part of the time left that each try takes.
_FEWER_SHARE = 0.35


def schedule(
    waypoints: Sequence[Waypoint],
    fleet: Sequence[LegCosts],
    options: SearchOptions,
    effort: Effort,
    bending: Bending | None,
) -> Schedule:
    """Packs count in turns: every vehicle's first, then every vehicle's second."""
    turns = [
        PackTurn(costs, number, pack)
        for number, costs in enumerate(fleet)
        for pack in range(len(costs.vehicle.packs))
    ]
    turns.sort(key=lambda turn: turn.pack)
    direct, t_max = _first_that_lands(turns, waypoints), max(turn.budget.t_max for turn in turns)
    required = [waypoint.id for waypoint in waypoints if waypoint.required]
    is_lost = any(all(name in costs.range.reasons for costs in fleet) for name in required)
    if is_lost and not options.drop_required:
        raise required_error(waypoints, fleet[0].range.reasons, t_max)

    search = Search(waypoints, turns, options, effort.limit, bending)
    best, others, found = _best(search, effort, options.fewest)
    if best.required < len(required) and not options.drop_required:
        raise_if_cancelled(options.cancel)
        raise required_error(waypoints, search.reasons, t_max)

    def with_skipped(plans: Sequence[Plan]) -> tuple[Plan, ...]:
        skipped = left_out(plans, waypoints, search.reasons)
        return tuple(replace(plan, skipped=skipped) for plan in plans)

    sorties = with_skipped(_soonest(search, best).flown or [direct])
    return Schedule(
        sorties,
        tuple(
            Yield(n, len(a.waypoints), a.net_score, a.required == len(required)) for n, a in found
        ),
        tuple(with_skipped([plan])[0] for plan in _alternatives(best, others, options)),
        (*_warnings(search, effort), *doubts(sorties, fleet[0].config.penalty)),
        options.is_cancelled,
    )


def _first_that_lands(turns: Sequence[PackTurn], waypoints: Sequence[Waypoint]) -> Plan:
    for turn in turns:
        if (plan := turn.plan(())).cost <= plan.t_max:
            return plan
    skipped = left_out((), waypoints, turns[-1].costs.range.reasons)
    raise InsufficientBatteryError(replace(plan, skipped=skipped))


def _best(
    search: Search, effort: Effort, fewest: bool
) -> tuple[Attempt, list[Attempt], list[tuple[int, Attempt]]]:
    """The best attempt, the others with all packs, and the best with each number of packs."""

    def rank(attempt: Attempt) -> tuple[float, ...]:
        return attempt.rank

    def coverage(attempt: Attempt) -> tuple[float, ...]:
        return attempt.required, len(attempt.waypoints), -len(attempt.flown), attempt.net_score

    count, worth = len(search.turns), coverage if fewest else rank
    share = 1.0 if count == 1 else _FEWER_SHARE if fewest else _MAIN_SHARE
    attempts = search.improve(search.orders, effort if count == 1 else effort.part(share), fewest)
    best = last = max(attempts, key=worth)
    found = {count: best}
    for size in range(count - 1, 0, -1):
        orders, could_do = _without_one(search.turns, last.orders), last is best
        if sum(map(bool, orders)) == len(last.flown) or not effort.has_left(0.0):
            last = search.attempt(orders)
        else:
            part = effort.part(max(1 / size, _FEWER_SHARE * could_do * fewest))
            tried = search.improve(orders, part)
            # Too few packs to do it all are best spent on the score, not on the count.
            last = max(tried, key=worth)
            last = last if worth(last) >= worth(best) else max(tried, key=rank)
        found[size] = last
        best = last if worth(last) >= worth(best) else best
    yields: list[tuple[int, Attempt]] = []
    for size in range(1, (len(best.plans) if fewest else count) + 1):
        fewer = [attempt for _, attempt in yields[-1:] if found[size] is not best]
        yields.append((size, max([found[size], *fewer], key=rank)))
    return best, attempts, yields


def _without_one(turns: Sequence[PackTurn], orders: Sequence[Order]) -> list[Order]:
    """For one pack fewer. Of the routes that the last pack could fly, the poorest goes."""

    def score(order: Order) -> tuple[float, ...]:
        return sum(w.required for w in order), sum(w.score for w in order), len(order)

    *kept, spare = orders
    for number in range(len(kept) - 1, -1, -1):
        if turns[number].is_like(turns[len(kept)]) and score(kept[number]) < score(spare):
            kept[number], spare = spare, kept[number]
    return kept


def _soonest(search: Search, best: Attempt) -> Attempt:
    """The score does not mind a sortie that waits on the ground while another could be flown."""

    def end(attempt: Attempt) -> float:
        return sum(plan.departure + plan.flight_time for plan in attempt.flown)

    has_windows = any(waypoint.has_window for waypoint in best.waypoints)
    for later in range(len(best.plans) if has_windows else 0):
        for sooner in range(later):
            orders = best.orders
            is_free = orders[later] and not any(stop.earliest for stop in orders[later])
            waits = any(stop.earliest for stop in orders[sooner])
            if is_free and waits and search.turns[sooner].is_like(search.turns[later]):
                orders[sooner], orders[later] = orders[later], orders[sooner]
                swapped = search.attempt(orders)
                if swapped.orders == orders and swapped.rank[:3] >= best.rank[:3]:
                    best = min(best, swapped, key=end)
    return best


def _alternatives(best: Attempt, others: Sequence[Attempt], options: SearchOptions) -> list[Plan]:
    if len(best.plans) > 1 or not options.alternatives:
        return []
    plans: dict[frozenset[str], Plan] = {}
    for attempt in (best, *sorted(others, key=lambda attempt: attempt.rank, reverse=True)):
        if attempt.flown and (attempt.required == best.required or options.drop_required):
            plans.setdefault(frozenset(attempt.flown[0].waypoint_ids), attempt.flown[0])
    return list(plans.values())[1 : options.alternatives + 1]


def _warnings(search: Search, effort: Effort) -> tuple[str, ...]:
    found = []
    if search.used_team_engine and effort.preset != "fast":
        found.append(
            f"solver.preset {effort.preset} plans one route among points without windows. Lines, "
            "windows and several packs are searched with the tuned operators."
        )
    if not effort.by_iterations and (effort.was_cut_short or search.was_cut_short):
        found.append(
            f"The search was cut short after its {effort.limit:.3g} s. A longer time limit may "
            "find a better route."
        )
    return tuple(found)
