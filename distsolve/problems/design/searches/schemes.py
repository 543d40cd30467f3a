"""The kernels of `vns` and `tabu`: the shared schemes, with a design walker's steps."""

from distsolve.core.budget import Slice
from distsolve.kernels.compiling import kernel
from distsolve.kernels.generic import implement
from distsolve.problems.design.walk import candidates, marks, steps
from distsolve.problems.design.walk.walker import DesignWalker
from distsolve.schemes.tabu import TabuMemory, tabu
from distsolve.schemes.vns import VnsMemory, vns
from distsolve.schemes.walker import begin_slice

implement(DesignWalker, steps.can_go_on, steps.draw, steps.estimate, steps.discard)
implement(DesignWalker, steps.make, steps.confirm, steps.doubt, steps.above_best)
implement(DesignWalker, marks.mark, marks.distance, marks.go_back)
implement(DesignWalker, candidates.set_aside, candidates.take_up, candidates.list_attributes)


@kernel
def design_vns(walker: DesignWalker, memory: VnsMemory, time_slice: Slice) -> None:
    begin_slice(walker, time_slice)
    vns(walker, memory, time_slice.steps)


@kernel
def design_tabu(walker: DesignWalker, memory: TabuMemory, time_slice: Slice) -> None:
    begin_slice(walker, time_slice)
    tabu(walker, memory, time_slice.steps)
