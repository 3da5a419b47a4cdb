"""The comparisons of a constraint that must hold whatever the others do, and at which nodes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from dgmsr.expression import names
from scvx.mission.mission import Mission, Requirement
from scvx.mission.timed import Always, And, Literal, Or, Timed, invariant, operands, parts

_CONSTANTS: dict[bool, Timed] = {True: And(()), False: Or(())}


def conjuncts(tree: Timed) -> Iterator[int]:
    """The leaves that must each hold, whatever the others do."""
    if isinstance(tree, Literal):
        yield tree.leaf
    for child in operands(tree) if isinstance(tree, And | Always) else ():
        yield from conjuncts(child)


def required_leaves(mission: Mission, constraint: Requirement) -> dict[int, frozenset[int] | None]:
    """Each leaf that is required wherever it counts, with those nodes or None for all."""
    leaves, grid = constraint.monitor.leaves, mission.grid
    found: dict[int, frozenset[int] | None] = dict.fromkeys(conjuncts(constraint.tree))
    truths = [mission.truth_by_phase(leaf) for leaf in leaves]
    if not (any(truths) and constraint.kind == "constraint"):
        return found
    trees = [_in_phase(invariant(constraint.tree), truths, k) for k in range(len(grid.phases))]
    needed = [set(conjuncts(tree)) for tree in trees]
    optional = set().union(*(_leaves(tree) - own for tree, own in zip(trees, needed, strict=True)))
    held = {c.name for c in mission.model.controls if mission.held or c.name in grid.zero_order}
    for leaf in set().union(*needed) - optional - found.keys():
        nodes = {node for node, phase in enumerate(grid.phase_at) if leaf in needed[phase]}
        if constraint.continuous and names(leaves[leaf].margin).isdisjoint(held):
            # What is continuous holds at the end too, where the node may be the next phase's.
            nodes |= {
                int(last) for own, (_, last) in zip(needed, grid.spans, strict=True) if leaf in own
            }
        found[leaf] = frozenset(nodes)
    return found


def _in_phase(tree: Timed, truths: Sequence[tuple[bool, ...] | None], phase: int) -> Timed:
    """A tree without temporal operators, less what the phase decides."""
    if isinstance(tree, Literal) and (known := truths[tree.leaf]):
        return _CONSTANTS[known[phase]]
    if not isinstance(tree, And | Or):
        return tree
    children = [_in_phase(child, truths, phase) for child in tree.children]
    if (decisive := _CONSTANTS[isinstance(tree, Or)]) in children:
        return decisive
    left = tuple(child for child in children if child not in _CONSTANTS.values())
    return left[0] if len(left) == 1 else type(tree)(left)


def _leaves(tree: Timed) -> set[int]:
    return {part.leaf for part in parts(tree) if isinstance(part, Literal)}
