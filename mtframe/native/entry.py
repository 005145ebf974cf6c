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
from mtframe.native.numba_internals import cgutils, impl_ret_borrowed
from mtframe.native.pointers import unpacker
from mtframe.values.ragged import Array, Ragged

FAULT_WORDS = 3
_WORD = ir.IntType(64)


class OptionArrays(NamedTuple):
    target_ids: Ragged
    source_ids: Ragged
    links: Ragged
    sentence: Array
    start: Array
    end: Array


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


def _writer(kind: Any) -> Any:
    """For kernels: `write(address, index, value)` into an array of this type."""

    def write(typing_context: Any, address: Any, index: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            base = builder.inttoptr(arguments[0], context.get_value_type(kind).as_pointer())
            builder.store(arguments[2], builder.gep(base, [arguments[1]]))

        return types.none(types.int64, types.int64, kind), generate

    return intrinsic(write)


def _read_word(typing_context: Any, address: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(builder.gep(builder.inttoptr(arguments[0], _WORD.as_pointer()), [arguments[1]]))

    return types.int64(types.int64, types.int64), generate


def _call_back(typing_context: Any, function: Any, argument: Any) -> Any:
    """Calls the C function from int64 to int64 at this address."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = builder.inttoptr(arguments[0], ir.FunctionType(_WORD, [_WORD]).as_pointer())
        return builder.call(pointer, arguments[1:])

    return types.int64(types.int64, types.int64), generate


def _as_floats(typing_context: Any, scores: Any) -> Any:
    """A tuple of numbers of mixed types, as one that can be looped over."""
    floats = types.UniTuple(types.float64, len(scores))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.cast(builder, arguments[0], scores, floats)

    return floats(scores), generate


section = intrinsic(_section)
as_floats = intrinsic(_as_floats)
read_word = intrinsic(_read_word)
call_back = intrinsic(_call_back)
write_score = _writer(types.float64)
write_word = _writer(types.int64)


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

# Each feature gets a copy of `entry` with its own values for these.
WIDTH = 0
STATEFUL = FINISHES = False
unpack: Any = None
method: Any = None
finish: Any = None


def namespace(value_type: Any, width: int, scoring: Any, finishing: Any, stateful: bool) -> dict[str, Any]:
    """The globals for one feature's copy of `entry`."""
    own = {"WIDTH": width, "STATEFUL": stateful, "FINISHES": finishing is not None}
    return globals() | own | {"unpack": unpacker(value_type), "method": scoring, "finish": finishing}


def entry(data: int, state: int, option: int, scores: int) -> int:
    feature, arrays = unpack(data + 8 * FAULT_WORDS)
    next_state = state
    sound = False
    for index in range(WIDTH):
        write_score(scores, index, 0.0)
    try:
        if option == FINISH:
            sound = True
            if FINISHES:
                sound = store_final(scores, WIDTH, finish(feature, state))
        else:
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
                next_state = as_state(reached)
                sound = store(scores, WIDTH, values)
            else:
                sound = store(scores, WIDTH, method(feature, phrase))
    except Exception:
        sound = False
    if sound:
        return next_state
    for index in range(WIDTH):
        write_score(scores, index, 0.0)
    write_word(data, 0, 1)
    write_word(data, 1, state)
    write_word(data, 2, option)
    return state
