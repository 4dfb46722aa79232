"""Teach Numba the functions of `lanes.py`, as LLVM vectors.

LLVM maps a vector to whatever registers the processor has. Left to vectorise loops by itself, it
keeps running sums in memory and uses at most half of a 512-bit register.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import templates
from numba.extending import lower_builtin, models, register_model

from catshift.engine import lanes

if TYPE_CHECKING:  # the fewer of Numba's private names are imported, the fewer can go missing
    from numba.core.base import BaseContext
    from numba.core.datamodel import DataModelManager
    from numba.core.typing.templates import Signature

# For each operator, the instruction on floats and on integers.
_ARITHMETIC = (
    ("add", "fadd", "add"),
    ("sub", "fsub", "sub"),
    ("mul", "fmul", "mul"),
    ("truediv", "fdiv", None),
    ("and", None, "and_"),
    ("or", None, "or_"),
    ("xor", None, "xor"),
    ("lshift", None, "shl"),
    ("rshift", None, "lshr"),
)
_COMPARISONS = (("lt", "<"), ("le", "<="), ("gt", ">"), ("ge", ">="), ("eq", "=="), ("ne", "!="))

_Kinds = Sequence[types.Type]
_Values = Sequence[ir.Value]
_Emit = Callable[["BaseContext", ir.IRBuilder, "Signature", _Values], ir.Value]
_Function = Callable[..., object]  # of `lanes.py`, or an operator
_Typer = Callable[..., types.Type | None]  # from the types of its arguments to that of its result


class _Lanes(types.Type):
    def __init__(self, dtype: types.Type) -> None:
        self.dtype = types.unliteral(dtype)
        super().__init__(f"Lanes({self.dtype})")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, kind: _Lanes) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, lanes.LANES))


def register() -> None:
    """Give each function and operator its result type and its instructions."""
    _define(lanes.load, lambda array, *index: _Lanes(array.dtype), _load)
    _define(lanes.store, lambda value, array, *index: types.none, _store)
    _define(lanes.spread, _Lanes, _convert)
    _define(lanes.cast, lambda value, kind: _Lanes(kind.dtype), _convert)
    _define(lanes.where, lambda condition, chosen, otherwise: chosen, _where)
    _define(lanes.ones_in, lambda words: words, _intrinsic("ctpop"))
    _define(lanes.root, lambda value: value, _intrinsic("sqrt"))
    _define(lanes.total, lambda value: value.dtype, _total)
    for name, on_floats, on_integers in _ARITHMETIC:
        for function in (getattr(operator, f"__{name}__"), getattr(operator, f"i{name}")):
            _define_operator(function, None, _arithmetic(on_floats, on_integers))
    for name, symbol in _COMPARISONS:
        _define_operator(getattr(operator, name), _Lanes(types.boolean), _comparison(symbol))


def _type(function: _Function, result: _Typer) -> None:
    class Template(templates.AbstractTemplate):
        key = function

        def generic(self, arguments: _Kinds, keywords: object) -> Signature | None:
            kind = result(*arguments)
            return kind and templates.signature(kind, *map(types.unliteral, arguments))

    templates.infer_global(function)(Template)


def _define(function: _Function, result: _Typer, emit: _Emit) -> None:
    _type(function, result)
    lower_builtin(function, types.VarArg(types.Any))(emit)


def _define_operator(function: _Function, result: _Lanes | None, emit: _Emit) -> None:
    _type(function, lambda *operands: _common(operands) and (result or _common(operands)))
    for pair in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
        lower_builtin(function, *pair)(emit)


def _common(operands: _Kinds) -> _Lanes | None:
    """The type that an operator works in: that of its first lanes."""
    return next((kind for kind in operands if isinstance(kind, _Lanes)), None)


def _as(
    context: BaseContext, builder: ir.IRBuilder, value: ir.Value, source: types.Type, wanted: _Lanes
) -> ir.Value:
    """A number, or lanes of any type, as the lanes that are `wanted`."""
    vector = context.get_value_type(wanted)
    if not isinstance(source, _Lanes):
        number = context.cast(builder, value, source, wanted.dtype)
        first = builder.insert_element(vector(ir.Undefined), number, cgutils.int32_t(0))
        return builder.shuffle_vector(
            first, first, ir.VectorType(cgutils.int32_t, lanes.LANES)(None)
        )
    old, new = source.dtype, wanted.dtype
    signed = getattr(old, "signed", False)
    if isinstance(old, types.Float):
        if not isinstance(new, types.Float):
            return builder.fptosi(value, vector)
        return (builder.fpext if new > old else builder.fptrunc)(value, vector)
    if isinstance(new, types.Float):
        return (builder.sitofp if signed else builder.uitofp)(value, vector)
    if vector.element.width < value.type.element.width:
        return builder.trunc(value, vector)
    return (builder.sext if signed else builder.zext)(value, vector)


def _operands(
    context: BaseContext, builder: ir.IRBuilder, kinds: _Kinds, values: _Values
) -> list[ir.Value]:
    common = _common(kinds)
    assert common is not None
    return [_as(context, builder, value, kind, common) for value, kind in zip(values, kinds)]


def _address(
    context: BaseContext, builder: ir.IRBuilder, kinds: _Kinds, values: _Values
) -> ir.Value:
    """A pointer to lanes, from an array and an index."""
    kind = kinds[0]
    if not isinstance(kind, types.Array) or kind.layout != "C" or len(kinds) != kind.ndim + 1:
        raise TypeError("Lanes need a contiguous array, and an index for each of its axes.")
    array = context.make_array(kind)(context, builder, values[0])
    index = [context.cast(builder, v, k, types.intp) for v, k in zip(values[1:], kinds[1:])]
    pointer = cgutils.get_item_pointer(context, builder, kind, array, index)
    return builder.bitcast(pointer, context.get_value_type(_Lanes(kind.dtype)).as_pointer())


def _load(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: _Values
) -> ir.Value:
    return builder.load(_address(context, builder, signature.args, values), align=1)


def _store(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: _Values
) -> ir.Value:
    source, array = signature.args[:2]
    value = _as(context, builder, values[0], source, _Lanes(array.dtype))
    builder.store(value, _address(context, builder, signature.args[1:], values[1:]), align=1)
    return context.get_dummy_value()


def _convert(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: _Values
) -> ir.Value:
    return _as(context, builder, values[0], signature.args[0], signature.return_type)


def _where(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: _Values
) -> ir.Value:
    return builder.select(values[0], *_operands(context, builder, signature.args[1:], values[1:]))


def _call(builder: ir.IRBuilder, name: str, result: ir.Type, *arguments: ir.Value) -> ir.Value:
    """One of LLVM's intrinsics, whose name ends in the type of its last argument."""
    element = arguments[-1].type.element
    full = f"llvm.{name}.v{lanes.LANES}{element.intrinsic_name}"
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, full), arguments)


def _intrinsic(name: str) -> _Emit:
    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: _Values
    ) -> ir.Value:
        return _call(builder, name, values[0].type, values[0])

    return emit


def _total(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: _Values
) -> ir.Value:
    element = values[0].type.element
    if isinstance(signature.return_type, types.Float):
        return _call(builder, "vector.reduce.fadd", element, element(0.0), values[0])
    name = "or" if signature.return_type == types.boolean else "add"
    return _call(builder, f"vector.reduce.{name}", element, values[0])


def _arithmetic(on_floats: str | None, on_integers: str | None) -> _Emit:
    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: _Values
    ) -> ir.Value:
        name = on_floats if isinstance(signature.return_type.dtype, types.Float) else on_integers
        return getattr(builder, str(name))(*_operands(context, builder, signature.args, values))

    return emit


def _comparison(symbol: str) -> _Emit:
    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: _Values
    ) -> ir.Value:
        left, right = _operands(context, builder, signature.args, values)
        dtype = next(kind.dtype for kind in signature.args if isinstance(kind, _Lanes))
        if isinstance(dtype, types.Float):
            return builder.fcmp_ordered(symbol, left, right)
        return (builder.icmp_signed if dtype.signed else builder.icmp_unsigned)(symbol, left, right)

    return emit
