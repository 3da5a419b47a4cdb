"""What expressions and formulas share: immutable trees of bounded depth and size."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, ClassVar, Self

from dgmsr.errors import LimitError

MAX_DEPTH = 150
"""Every interpretation recurses, at a few Python frames a level."""
MAX_SIZE = 200_000
"""Nodes with every shared subtree written out, so definitions that double each other count."""


class Node:
    """The base of frozen dataclasses that are equal when their structure is."""

    __match_args__: ClassVar[tuple[str, ...]]
    children: tuple[Node, ...]
    depth: int
    weight: int
    """The number of nodes in the tree, written out."""
    _fields: tuple[Any, ...]
    _hash: int
    _structure: object
    """Nodes that have been found equal share this token, which makes the next comparison quick."""
    _copies: ClassVar[int] = 1
    """How many times evaluating the node reads each child."""

    def __post_init__(self) -> None:
        fields = tuple([getattr(self, name) for name in self.__match_args__])
        children, depth, weight = [], 1, 1
        for field in fields:
            for item in field if isinstance(field, tuple) else (field,):
                if isinstance(item, Node):
                    children.append(item)
                    depth, weight = max(depth, 1 + item.depth), weight + self._copies * item.weight
        if depth > MAX_DEPTH:
            raise LimitError(f"operators are nested more than {MAX_DEPTH} deep")
        check_size(weight)
        vars(self).update(
            children=tuple(children),
            depth=depth,
            weight=weight,
            _fields=fields,
            _hash=hash((type(self).__name__, fields)),
            _structure=object(),
        )

    def map(self, change: Callable[[Any], Node]) -> Self:
        """This node with `change` applied to each child. It is the same object if they all are."""
        children = [change(child) for child in self.children]
        if all(map(operator.is_, children, self.children)):
            return self
        changed = iter(children)
        fields: list[Any] = []
        for field in self._fields:
            if isinstance(field, Node):
                field = next(changed)
            elif isinstance(field, tuple):
                field = tuple([next(changed) if isinstance(item, Node) else item for item in field])
            fields.append(field)
        return type(self)(*fields)

    def same(self, other: object) -> bool:
        """Whether `other` has the same structure."""
        if not isinstance(other, type(self)) or self._hash != other._hash:
            return False
        if self._structure is not other._structure:
            if not _same(self._fields, other._fields):
                return False
            vars(other)["_structure"] = self._structure
        return True

    @cached_property
    def _names(self) -> frozenset[str]:
        return frozenset[str]().union(*[child._names for child in self.children])

    __eq__ = same

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[type[Self], tuple[Any, ...]]:
        # The hash of a string differs between processes, so a copy computes its own.
        return type(self), self._fields

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self}>"


def _same(a: Any, b: Any) -> bool:
    """Like `==`, which between expressions would build a formula at every level."""
    if isinstance(a, Node):
        return a.same(b)
    if isinstance(a, tuple) and isinstance(b, tuple):
        return len(a) == len(b) and all(map(_same, a, b))
    return bool(a == b)


def names(node: Node) -> frozenset[str]:
    """The names in an expression or a formula, those that stand for formulas included."""
    return node._names


def check_size(weight: int) -> None:
    if weight > MAX_SIZE:
        raise LimitError(
            f"with its definitions and vectors written out, this has more than {MAX_SIZE:,} terms"
        )


def walk(*roots: Node) -> Iterator[Node]:
    """Each distinct node once, children before their parents."""
    seen: set[Node] = set()
    stack = [(root, False) for root in reversed(roots)]
    while stack:
        node, expanded = stack.pop()
        if expanded:
            yield node
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            stack += [(child, False) for child in reversed(node.children)]
