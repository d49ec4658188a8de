"""What a group of deals keeps from one of its prices to the next: its lattices and its agendas."""

from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

from ratewings.methods.base import Kept, Order
from ratewings.methods.lattices.agenda import Agenda
from ratewings.methods.lattices.backward_induction import Rollback, rolled_back
from ratewings.methods.lattices.base import Lattice
from ratewings.numerics import Array

Made = TypeVar("Made")


def roll_group(
    orders: Sequence[Order],
    timelines: Sequence[Array],
    make: Callable[[], Lattice],
    kept: Kept,
    slot: Hashable,
) -> tuple[Array, Rollback]:
    """`rolled_back` for these orders, on the lattice that `make` builds on their timelines.

    `slot` names the lattice among the method's others. The search for a spread, and then the risk at that spread, ask
    for the same one again and again. A changed model's is asked for once, and is not kept.
    """
    model, claims = orders[0].model, [order.claim for order in orders]
    dates = [(order.claim.end, times.tobytes()) for order, times in zip(orders, timelines, strict=True)]
    lattice = _reused(kept, ("lattice", slot, id(model)), dates, make) if model is orders[0].settings.like else make()
    # The agenda holds its claims, so their ids cannot be taken by others while it is kept.
    members = list(zip(map(id, claims), dates, strict=True))
    agenda = _reused(kept, ("agenda", slot), members, lambda: Agenda(lattice, claims, smooth=True))
    return rolled_back(lattice, agenda, [order.moves for order in orders if order.moves])


def _reused(kept: Kept, slot: Hashable, members: Sequence[Hashable], make: Callable[[], Made]) -> Made:
    """A few stragglers have a place of their own, so as not to displace what the whole group will need again."""
    if len(members) < len(kept.get(slot, ((),))[0]):
        slot = slot, "stragglers"
    if slot not in kept or kept[slot][0] != members:
        kept[slot] = members, make()
    made: Made = kept[slot][1]
    return made
