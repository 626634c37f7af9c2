"""How a mechanism is solved: its blocks, and the paths that each one takes."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

from numpy.typing import ArrayLike

from modes.solving.effort import block_size
from modes.solving.topologies import Member, start_solutions
from systems import Block, Mechanism
from systems.toolkit import (
    Model,
    Stage,
    check_known,
    describe_block,
    equations_of,
    form_of,
    held_values,
    stages_of,
    topology,
)


def explain(
    mechanism: Mechanism, at: Mapping[str, ArrayLike] | None = None, *, driven: Collection[str] = (), seed: int = 0
) -> tuple[Block, ...]:
    """The blocks that are solved, as `systems.find_blocks` gives them, with their `paths`.

    Those stay None in a block that still moves, and in one whose generic family would take minutes to solve.
    """
    model = Model(mechanism, held_values(mechanism, at or {}))
    check_known(driven, [part.name for part in mechanism.parts], "joint or strut")
    ordering, skeleton = model.ordering, model.skeleton
    single = not model.has_blocks and not any(map(model.columns_of, driven)) and len(skeleton.nodes)
    whole = Stage(tuple(range(len(skeleton.nodes))), constraints=tuple(range(len(skeleton.constraints))))
    blocks = []
    for stage in [whole] if single else stages_of(ordering, driven):
        block = describe_block(ordering, stage)
        if block.equations >= block.unknowns and not block_size(ordering, stage).takes_minutes:
            if single:
                member = Member.of(model, seed, "auto")
                equations, freedom = equations_of(topology(member.skeleton)), member.freedom
            else:
                form = form_of(ordering, stage, seed)
                equations, freedom = form.equations, form.freedom
            block = replace(block, paths=len(start_solutions(equations, freedom, seed).points))
        blocks.append(block)
    return tuple(blocks)
