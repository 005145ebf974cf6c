"""The C function around a feature's compiled method.

    int64 entry(int64 data, int64 state, int64 option, float64 *scores)

returns the next state; the option FINISH ends the sentence. `data` is the address of a fault record of three
words (a flag, the state, the option), followed by the packed feature and OptionArrays. A method that raises,
or returns anything but finite scores of the declared number, scores 0 and sets the record, so that no search
need think of faults.
"""

import math
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from mtframe.contracts.decoder import FINISH
from mtframe.native.compiling import FAULT_WORDS
from mtframe.native.intrinsics import unpacker, write_score, write_word
from mtframe.native.numba_internals import cgutils, impl_ret_borrowed
from mtframe.values.ragged import Array

SIGNATURE = types.int64(types.int64, types.int64, types.int64, types.int64)
_WORD = ir.IntType(64)


class CompiledPhrase(NamedTuple):
    """`mtframe.Phrase` without its strings. What a method does not read is never computed."""

    target_ids: Array
    source_ids: Array
    sentence_ids: Array
    start: int
    end: int
    links: Array
    row: int


def _section(typing_context: Any, array: Any, start: Any, stop: Any) -> Any:
    """`array[start:stop]`, without the clamping that a slice pays for."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        view = context.make_array(array)(context, builder, value=arguments[0])
        first = arguments[1]
        length = builder.sub(arguments[2], arguments[1])
        row_items = _WORD(1)
        for extent in cgutils.unpack_tuple(builder, view.shape)[1:]:
            row_items = builder.mul(row_items, extent)
        view.data = builder.gep(view.data, [builder.mul(first, row_items)])
        view.shape = builder.insert_value(view.shape, length, 0)
        view.nitems = builder.mul(length, row_items)
        return view._getvalue()

    return array(array, types.int64, types.int64), generate


def _as_floats(typing_context: Any, scores: Any) -> Any:
    """A tuple of numbers of mixed types, as one that can be looped over."""
    floats = types.UniTuple(types.float64, len(scores))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.cast(builder, arguments[0], scores, floats)

    return floats(scores), generate


section = intrinsic(_section)
as_floats = intrinsic(_as_floats)


def store(address: int, width: int, scores: Any) -> bool:
    """Writes the scores, and says whether they are as the contract wants them. Compiled only."""
    raise NotImplementedError


@overload(store, jit_options={"forceinline": True})
def _store(address, width, scores):  # type: ignore[no-untyped-def]
    # numba wants these signatures equal to the letter, so none is annotated.
    def one(address, width, scores):  # type: ignore[no-untyped-def]
        write_score(address, 0, scores)
        return width == 1 and math.isfinite(scores * 1.0)

    def mixed(address, width, scores):  # type: ignore[no-untyped-def]
        return store(address, width, as_floats(scores))

    def several(address, width, scores):  # type: ignore[no-untyped-def]
        sound = len(scores) == width
        for index in range(width if sound else 0):
            write_score(address, index, scores[index])
            sound &= math.isfinite(scores[index] * 1.0)
        return sound

    if isinstance(scores, types.Number | types.Boolean):
        return one
    if isinstance(scores, types.Tuple | types.NamedTuple):
        return mixed if all(isinstance(each, types.Number | types.Boolean) for each in scores) else None
    return (
        several
        if isinstance(scores, types.UniTuple | types.NamedUniTuple | types.List | types.Array)
        else None
    )


def store_final(address: int, width: int, scores: Any) -> bool:
    """The same for `finish`, which may return None."""
    raise NotImplementedError


@overload(store_final, jit_options={"forceinline": True})
def _store_final(address, width, scores):  # type: ignore[no-untyped-def]
    if isinstance(scores, types.NoneType):
        return lambda address, width, scores: True
    if isinstance(scores, types.Optional):
        return lambda address, width, scores: scores is None or store(address, width, present(scores))
    return lambda address, width, scores: store(address, width, scores)


def _present(typing_context: Any, optional: Any) -> Any:
    """The value of an optional that is known not to be None."""
    return optional.type(optional.type), lambda context, builder, signature, arguments: impl_ret_borrowed(
        context, builder, optional.type, arguments[0]
    )


def _as_state(typing_context: Any, state: Any) -> Any:
    """Refuses a float, which a cast would quietly truncate."""
    if not isinstance(state, types.Integer | types.Boolean):
        return None
    return types.int64(types.int64), lambda context, builder, signature, arguments: arguments[0]


as_state = intrinsic(_as_state)
present = intrinsic(_present)

# Each feature gets copies of `score_option` and `entry` with its own values for these.
WIDTH = 0
STATEFUL = FINISHES = False
unpack: Any = None
method: Any = None
finish: Any = None


def namespace(value_type: Any, width: int, scoring: Any, finishing: Any, stateful: bool) -> dict[str, Any]:
    """The globals for one feature's copies."""
    own = {"WIDTH": width, "STATEFUL": stateful, "FINISHES": finishing is not None}
    return globals() | own | {"unpack": unpacker(value_type), "method": scoring, "finish": finishing}


def score_option(data: int, state: int, option: int, scores: int) -> tuple[int, bool]:
    """The next state, and whether the scores are sound."""
    feature, arrays = unpack(data + 8 * FAULT_WORDS)
    if option == FINISH:
        if FINISHES:
            return state, store_final(scores, WIDTH, finish(feature, state))
        return state, True
    target = arrays.target_ids
    source = arrays.source_ids
    links = arrays.links
    sentence = arrays.sentence[option]
    start = arrays.start[option]
    end = arrays.end[option]
    first = source.bounds[sentence]
    phrase = CompiledPhrase(
        section(target.values, target.bounds[option], target.bounds[option + 1]),
        section(source.values, first + start, first + end),
        section(source.values, first, source.bounds[sentence + 1]),
        as_state(start),
        as_state(end),
        section(links.values, links.bounds[option], links.bounds[option + 1]),
        option,
    )
    if STATEFUL:
        reached, values = method(feature, state, phrase)
        return as_state(reached), store(scores, WIDTH, values)
    return state, store(scores, WIDTH, method(feature, phrase))


def entry(data: int, state: int, option: int, scores: int) -> int:
    for index in range(WIDTH):
        write_score(scores, index, 0.0)
    # numba is slow to compile each operation within a `try`, so it holds one call.
    try:
        next_state, sound = score_option(data, state, option, scores)
    except Exception:
        next_state = state
        sound = False
    if sound:
        return next_state
    for index in range(WIDTH):
        write_score(scores, index, 0.0)
    write_word(data, 0, 1)
    write_word(data, 1, state)
    write_word(data, 2, option)
    return state
