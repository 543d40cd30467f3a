"""The kernels of `vns` and `tabu`: the shared schemes, with a route walker's steps."""

from distsolve.core.budget import Slice
from distsolve.kernels.compiling import inline, kernel
from distsolve.kernels.generic import implement
from distsolve.problems.routes.walk import candidates, marks, steps
from distsolve.problems.routes.walk.walker import RouteWalker
from distsolve.schemes import walker as declared
from distsolve.schemes.tabu import TabuMemory, tabu
from distsolve.schemes.vns import VnsMemory, vns


@inline
def _can_go_on(walker: RouteWalker) -> bool:
    return True


implement(
    RouteWalker,
    {
        declared.can_go_on: _can_go_on,
        declared.draw: steps.draw,
        declared.estimate: steps.estimate,
        declared.discard: steps.discard,
        declared.make: steps.make,
        declared.confirm: steps.confirm,
        declared.above_best: steps.above_best,
        declared.mark: marks.mark,
        declared.distance: marks.distance,
        declared.go_back: marks.go_back,
        declared.set_aside: candidates.set_aside,
        declared.take_up: candidates.take_up,
        declared.list_attributes: candidates.list_attributes,
    },
)


@kernel
def route_vns(walker: RouteWalker, memory: VnsMemory, time_slice: Slice) -> None:
    declared.begin_slice(walker, time_slice)
    vns(walker, memory, time_slice.steps)


@kernel
def route_tabu(walker: RouteWalker, memory: TabuMemory, time_slice: Slice) -> None:
    declared.begin_slice(walker, time_slice)
    tabu(walker, memory, time_slice.steps)
