"""The kernels of `vns` and `tabu`: the shared schemes, with a route walker's steps."""

from distsolve.core.budget import Slice
from distsolve.kernels.compiling import kernel
from distsolve.kernels.generic import implement
from distsolve.problems.routes.walk import candidates, marks, steps
from distsolve.problems.routes.walk.walker import RouteWalker
from distsolve.schemes.tabu import TabuMemory, tabu
from distsolve.schemes.vns import VnsMemory, vns
from distsolve.schemes.walker import begin_slice

implement(RouteWalker, steps.can_go_on, steps.draw, steps.estimate, steps.discard)
implement(RouteWalker, steps.make, steps.confirm, steps.doubt, steps.above_best)
implement(RouteWalker, marks.mark, marks.distance, marks.go_back)
implement(RouteWalker, candidates.set_aside, candidates.take_up, candidates.list_attributes)


@kernel
def route_vns(walker: RouteWalker, memory: VnsMemory, time_slice: Slice) -> None:
    begin_slice(walker, time_slice)
    vns(walker, memory, time_slice.steps)


@kernel
def route_tabu(walker: RouteWalker, memory: TabuMemory, time_slice: Slice) -> None:
    begin_slice(walker, time_slice)
    tabu(walker, memory, time_slice.steps)
