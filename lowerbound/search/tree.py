"""The best-first search over the nodes of branch-cut-and-price."""

import heapq
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from vrpb_or.lowerbound.master.proof import Proof, ProofTree
from vrpb_or.lowerbound.master.rows import ArcRow
from vrpb_or.lowerbound.relaxation import Relaxation, Run
from vrpb_or.lowerbound.search.cut_loop import Postponed
from vrpb_or.lowerbound.search.nodes import Node, NodeSolver, NodeState
from vrpb_or.results import Status
from vrpb_or.runtime.budget import Stopped


class Visit(NamedTuple):
    """A node that was explored in this process: its age, its children's, and the CPU seconds that it took."""

    age: int
    children: tuple[int, ...]
    bound: float
    seconds: float


class Tree:
    """Every solution below the cutoff lies in a node that is current, open, lent or given up."""

    def __init__(
        self, run: Run, node_solver: NodeSolver, root_proofs: ProofTree, *, keeps_proofs: bool
    ) -> None:
        self._run, self._node_solver = run, node_solver
        self.current: Relaxation | None = None
        self.visits: list[Visit] = []
        self._root_proofs = self._subtree = root_proofs
        self._keeps_proofs = keeps_proofs
        self._open: list[Node] = []
        self._open_bytes = self._age = self._youngest = 0
        self._lent: dict[int, Node] = {}  # by age
        self._given_up: list[Node] = []  # their LP failed
        self._trouble: Stopped | None = None
        node_solver.cut_loop.least_open_bound = lambda: self._open[0].bound if self._open else math.inf

    def add(self, nodes: Sequence[Node]) -> None:
        for node in nodes:
            heapq.heappush(self._open, node)
            self._open_bytes += node.state.nbytes
            self._youngest = min(self._youngest, node.age)

    @property
    def bound(self) -> float:
        """Valid at every moment."""
        bounds = [node.bound for node in (*self._open[:1], *self._lent.values(), *self._given_up)]
        return min(*bounds, self.current.bound if self.current else self._run.cutoff, self._run.cutoff)

    @property
    def waiting(self) -> list[Node]:
        """The unfinished nodes, but for the current one."""
        nodes = (*self._open, *self._lent.values(), *self._given_up)
        return [node for node in nodes if node.bound < self._run.cutoff]

    @property
    def unfinished(self) -> list[Node]:
        if self.current is None or self.current.is_pruned:
            return self.waiting
        return [*self.waiting, self._put_aside(self.current)]

    @property
    def proofs(self) -> ProofTree:
        """The tree of proofs as it stands, if it was kept."""
        if self.current:
            self._subtree.proof = self.current.proof
        return self._root_proofs

    def search(self, may_explore: Callable[[], bool], wait: Callable[[], None]) -> None:
        """Go on from a current node whose cut loop has ended, if there is one.

        While other processes hold the nodes, or are to have them, `wait` must lend them and settle them.
        """
        if self.current:
            self._explore(self.current, is_strengthened=True)
        while self._live_bound < self._run.cutoff:
            self._run.budget.check()
            if self._has_open and may_explore():
                node = self._open[0]
                self.current = node.state.restore(self._run, node.branch)
                self._subtree, self._age = node.subtree, self._pop().age
                self._run.statistics.nodes += node.branch is not None
                self._explore(self.current, is_strengthened=False)
            else:
                wait()
        if self._trouble and self.bound < self._run.cutoff:
            raise self._trouble

    @property
    def _live_bound(self) -> float:
        return min((node.bound for node in (*self._open[:1], *self._lent.values())), default=self._run.cutoff)

    def lend(self) -> Node | None:
        """The best open node. It counts towards the bound until it is settled or taken back."""
        if not self._has_open:
            return None
        node = self._lent[self._open[0].age] = self._open[0]
        self._pop()
        return node

    def take_back(self, node: Node) -> None:
        self.add([node])
        del self._lent[node.age]

    def settle(self, node: Node, proof: Proof, state: NodeState | None, branches: Sequence[ArcRow]) -> None:
        """Replace a lent node by its children. Without any, the proof must have reached the cutoff."""
        self._run.statistics.nodes += node.branch is not None
        node.subtree.proof = proof
        if state:
            self._split(node.subtree, state, branches)
        del self._lent[node.age]
        self._require_room()

    def give_up(self, node: Node, trouble: Stopped) -> None:
        self._given_up.append(node)
        self._trouble = trouble
        self._lent.pop(node.age, None)

    @property
    def _has_open(self) -> bool:
        return bool(self._open) and self._open[0].bound < self._run.cutoff

    def _pop(self) -> Node:
        node = heapq.heappop(self._open)
        self._open_bytes -= node.state.nbytes
        return node

    def _put_aside(self, relaxation: Relaxation) -> Node:
        return Node(relaxation.bound, self._age, None, NodeState.of(relaxation), self._subtree)

    def _explore(self, relaxation: Relaxation, *, is_strengthened: bool) -> None:
        began, bound = time.thread_time(), relaxation.bound
        children: tuple[int, ...] = ()
        try:
            if branches := self._node_solver.explore(relaxation, is_strengthened=is_strengthened):
                children = self._split(self._subtree, NodeState.of(relaxation), branches)
        except Postponed:
            self.add([self._put_aside(relaxation)])
        except Stopped as stop:
            if stop.status != Status.NUMERICAL_TROUBLE:
                raise
            self.give_up(self._put_aside(relaxation), stop)
        self._subtree.proof, self.current = relaxation.proof, None
        self.visits.append(Visit(self._age, children, bound, time.thread_time() - began))
        self._require_room()

    def _split(self, subtree: ProofTree, state: NodeState, branches: Sequence[ArcRow]) -> tuple[int, ...]:
        children = [(row, ProofTree(state.proof)) for row in branches]
        ages = tuple(self._youngest - 1 - place for place in range(len(children)))
        for age, (row, child) in zip(ages, children, strict=True):
            self.add([Node(state.proof.value, age, row, state, child)])
        if self._keeps_proofs:
            subtree.children = children
        return ages

    def _require_room(self) -> None:
        """Nodes share states and pools, so their sum is only a first test. The largest pools go first."""
        if self._open_bytes <= self._run.memory:
            return
        states = {id(node.state): node.state for node in self._open}
        pools = {id(pool): pool for state in states.values() for pool in state.pools if pool}
        bare = sum(state.without(list(pools.values())).nbytes for state in states.values())
        excess = bare + sum(pool.nbytes for pool in pools.values()) - self._run.memory
        doomed = []
        for pool in sorted(pools.values(), key=len, reverse=True):
            if excess > 0:
                doomed.append(pool)
                excess -= pool.nbytes
        if doomed:
            lighter = {key: state.without(doomed) for key, state in states.items()}
            self._open = [replace(node, state=lighter[id(node.state)]) for node in self._open]
            self._open_bytes = sum(node.state.nbytes for node in self._open)
        if excess > 0:
            raise Stopped(Status.MEMORY_LIMIT, "the open nodes need more than the memory limit allows")
