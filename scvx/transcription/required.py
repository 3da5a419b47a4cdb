"""The comparisons of a constraint that must hold whatever the others do, and at which nodes."""

from __future__ import annotations

from collections.abc import Sequence

from dgmsr.tree import Junction, Literal, Tree, Truth, Window
from scvx.mission.mission import Mission, Requirement
from scvx.mission.requirement import names_in
from scvx.transcription.wiring import conjuncts


def required_leaves(mission: Mission, constraint: Requirement) -> dict[int, frozenset[int] | None]:
    """Each leaf that is required wherever it counts, with those nodes or None for all."""
    root, leaves, grid = constraint.monitor.root, constraint.monitor.leaves, mission.grid
    found: dict[int, frozenset[int] | None] = dict.fromkeys(conjuncts(root))
    truths = [mission.truth_by_phase(leaf) for leaf in leaves]
    if not (any(truths) and isinstance(root, Window)):
        return found
    trees = [_in_phase(root.child, truths, k) for k in range(len(grid.phases))]
    needed = [set(conjuncts(tree)) for tree in trees]
    optional = set().union(*(_leaves(tree) - own for tree, own in zip(trees, needed, strict=True)))
    held = {c.name for c in mission.model.controls if mission.held or c.name in grid.zero_order}
    for leaf in set().union(*needed) - optional - found.keys():
        nodes = {node for node, phase in enumerate(grid.phase_at) if leaf in needed[phase]}
        if grid.continuous and names_in(leaves[leaf].margin).isdisjoint(held):
            # What is continuous holds at the end too, where the node may be the next phase's.
            nodes |= {
                int(last) for own, (_, last) in zip(needed, grid.spans, strict=True) if leaf in own
            }
        found[leaf] = frozenset(nodes)
    return found


def _in_phase(tree: Tree, truths: Sequence[tuple[bool, ...] | None], phase: int) -> Tree:
    """A tree without temporal operators, less what the phase decides."""
    if isinstance(tree, Literal) and (known := truths[tree.leaf]):
        return Truth(known[phase])
    if not isinstance(tree, Junction):
        return tree
    parts = [_in_phase(child, truths, phase) for child in tree.children]
    if any(isinstance(part, Truth) and part.value != tree.conjunctive for part in parts):
        return Truth(not tree.conjunctive)
    left = tuple(part for part in parts if not isinstance(part, Truth))
    if len(left) < 2:
        return left[0] if left else Truth(tree.conjunctive)
    return Junction(tree.conjunctive, left)


def _leaves(tree: Tree) -> set[int]:
    return {tree.leaf} if isinstance(tree, Literal) else set().union(*map(_leaves, tree.children))
