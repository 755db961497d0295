"""`Lanes` and `Mask` as Numba types, and the operations of `lanes` as LLVM's vector instructions."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model

from cepgen._kernels.runtime.lanes import WIDTH

_I32, _I64 = ir.IntType(32), ir.IntType(64)
_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)
_NUMBER = (types.Float, types.Integer)


class LanesType(types.Type):
    def unify(self, context: Any, other: Any) -> Any:
        return self if isinstance(other, _NUMBER) else None


class MaskType(types.Type):
    pass


lanes_type, mask_type = LanesType("Lanes"), MaskType("Mask")
register_model(LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLES))
register_model(MaskType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLAGS))


def repeat(builder: Any, value: Any) -> Any:
    """A vector that has the value in every lane."""
    blank = ir.VectorType(value.type, WIDTH)(ir.Undefined)
    first = builder.insert_element(blank, value, _I32(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(_I32, WIDTH)(None))


def _cast_to_lanes(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    return repeat(builder, context.cast(builder, value, source, types.float64))


for _number in _NUMBER:
    lower_cast(_number, LanesType)(_cast_to_lanes)


def _common(*kinds: Any) -> Any:
    """Lanes if any of the arguments is, else float."""
    return lanes_type if lanes_type in kinds else types.float64


def _call(builder: Any, name: str, *values: Any) -> Any:
    kind = values[0].type
    suffix = f"v{WIDTH}f64" if kind == _DOUBLES else "f64"
    signature = ir.FunctionType(kind, [kind] * len(values))
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, f"{name}.{suffix}"), values)


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, values: emit(builder, *values)


def _elementwise(emit: Callable[..., Any], *kinds: Any) -> tuple[Any, Any]:
    """The signature and code of an operation whose arguments and result share one type."""
    kind = _common(*kinds)
    return kind(*[kind] * len(kinds)), _lowering(emit)


def _operator(function: Any, operand: Any, arity: int, result: Any, emit: Callable[..., Any]) -> None:
    class Template(AbstractTemplate):
        def generic(self, kinds: Any, keywords: Any) -> Any:
            fits = all(kind == operand or isinstance(kind, _NUMBER) for kind in kinds)
            return result(*[operand] * arity) if fits and operand in kinds and len(kinds) == arity else None

    infer_global(function)(Template)
    lower_builtin(function, *[type(operand)] * arity)(_lowering(emit))


def _comparison(symbol: str) -> Callable[..., Any]:
    compare = ir.IRBuilder.fcmp_unordered if symbol == "!=" else ir.IRBuilder.fcmp_ordered
    return lambda builder, x, y: compare(builder, symbol, x, y)


for _name, _emit in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _operator(getattr(operator, _prefix + _name), lanes_type, 2, lanes_type, getattr(ir.IRBuilder, _emit))
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _operator(getattr(operator, _name), lanes_type, 2, mask_type, _comparison(_symbol))
for _function in (operator.and_, operator.iand):
    _operator(_function, mask_type, 2, mask_type, ir.IRBuilder.and_)
for _function in (operator.or_, operator.ior):
    _operator(_function, mask_type, 2, mask_type, ir.IRBuilder.or_)
_operator(operator.invert, mask_type, 1, mask_type, lambda builder, m: builder.xor(m, _FLAGS([1] * WIDTH)))
_operator(operator.neg, lanes_type, 1, lanes_type, ir.IRBuilder.fneg)
_operator(abs, lanes_type, 1, lanes_type, lambda builder, x: _call(builder, "llvm.fabs", x))


@intrinsic
def splat(typing: Any, x: Any) -> Any:
    return lanes_type(lanes_type), _lowering(lambda builder, value: value)


@intrinsic
def fma(typing: Any, x: Any, y: Any, z: Any) -> Any:
    return _elementwise(lambda builder, *values: _call(builder, "llvm.fma", *values), x, y, z)


@intrinsic
def sqrt(typing: Any, x: Any) -> Any:
    return _elementwise(lambda builder, value: _call(builder, "llvm.sqrt", value), x)


@intrinsic
def floor(typing: Any, x: Any) -> Any:
    return _elementwise(lambda builder, value: _call(builder, "llvm.floor", value), x)


@intrinsic
def maximum(typing: Any, x: Any, y: Any) -> Any:
    return _elementwise(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", b, a), b, a), x, y)


@intrinsic
def minimum(typing: Any, x: Any, y: Any) -> Any:
    return _elementwise(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", b, a), b, a), x, y)


@intrinsic
def where(typing: Any, condition: Any, x: Any, y: Any) -> Any:
    masked = condition == mask_type
    kind = lanes_type if masked else _common(x, y)
    return kind(mask_type if masked else types.boolean, kind, kind), _lowering(ir.IRBuilder.select)


@intrinsic
def polynomial(typing: Any, x: Any, coefficients: Any) -> Any:
    kind = _common(x, *coefficients)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(cgutils.unpack_tuple(builder, values[1]), coefficients, strict=True)
        *lower, total = [context.cast(builder, value, source, kind) for value, source in pairs]
        for coefficient in reversed(lower):
            total = _call(builder, "llvm.fma", total, values[0], coefficient)
        return total

    return kind(kind, coefficients), emit


def _on_bits(instruction: Callable[..., Any], x: Any, operand: Any) -> tuple[Any, Any]:
    def emit(builder: Any, value: Any, integer: Any) -> Any:
        integer = repeat(builder, integer) if value.type == _DOUBLES else integer
        return builder.bitcast(
            instruction(builder, builder.bitcast(value, integer.type), integer), value.type
        )

    return _common(x)(_common(x), types.int64), _lowering(emit)


@intrinsic
def bits_and(typing: Any, x: Any, pattern: Any) -> Any:
    return _on_bits(ir.IRBuilder.and_, x, pattern)


@intrinsic
def bits_or(typing: Any, x: Any, pattern: Any) -> Any:
    return _on_bits(ir.IRBuilder.or_, x, pattern)


@intrinsic
def bits_left(typing: Any, x: Any, places: Any) -> Any:
    return _on_bits(ir.IRBuilder.shl, x, places)


@intrinsic
def bits_right(typing: Any, x: Any, places: Any) -> Any:
    return _on_bits(ir.IRBuilder.lshr, x, places)


@intrinsic
def count(typing: Any, mask: Any) -> Any:
    def emit(builder: Any, flags: Any) -> Any:
        return builder.zext(builder.ctpop(builder.bitcast(flags, ir.IntType(WIDTH))), _I64)

    return types.int64(mask_type), _lowering(emit)


@intrinsic
def lane(typing: Any, x: Any, index: Any) -> Any:
    return types.float64(lanes_type, types.int64), _lowering(ir.IRBuilder.extract_element)


def _is_vector(kind: Any) -> bool:
    return isinstance(kind, types.Array) and (kind.dtype, kind.ndim, kind.layout) == (types.float64, 1, "C")


def _lanes_at(builder: Any, array: Any, start: Any) -> Any:
    return builder.bitcast(builder.gep(array.data, [start]), _DOUBLES.as_pointer())


@intrinsic
def load(typing: Any, array: Any, start: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source, first = context.make_array(array)(context, builder, values[0]), values[1]
        result, last = cgutils.alloca_once(builder, _DOUBLES), builder.sub(source.nitems, _I64(1))
        with builder.if_else(builder.icmp_signed("<=", builder.add(first, _I64(WIDTH - 1)), last)) as arms:
            with arms[0]:
                builder.store(builder.load(_lanes_at(builder, source, first), align=8), result)
            with arms[1]:
                builder.store(repeat(builder, builder.load(builder.gep(source.data, [last]))), result)
                with cgutils.for_range(builder, builder.sub(last, first)) as loop:
                    value = builder.load(builder.gep(source.data, [builder.add(first, loop.index)]))
                    builder.store(builder.insert_element(builder.load(result), value, loop.index), result)
        return builder.load(result)

    return (lanes_type(array, types.int64), emit) if _is_vector(array) else None


@intrinsic
def store(typing: Any, array: Any, start: Any, x: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        target, first, value = context.make_array(array)(context, builder, values[0]), values[1], values[2]
        room = builder.sub(target.nitems, first)
        with builder.if_else(builder.icmp_signed(">=", room, _I64(WIDTH))) as arms:
            with arms[0]:
                builder.store(value, _lanes_at(builder, target, first), align=8)
            with arms[1], cgutils.for_range(builder, room) as loop:
                place = builder.gep(target.data, [builder.add(first, loop.index)])
                builder.store(builder.extract_element(value, loop.index), place)
        return context.get_dummy_value()

    return (types.none(array, types.int64, lanes_type), emit) if _is_vector(array) and array.mutable else None


@intrinsic
def gather(typing: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source, places = context.make_array(array)(context, builder, values[0]), values[1]
        last = repeat(builder, builder.sitofp(builder.sub(source.nitems, _I64(1)), ir.DoubleType()))
        places = builder.select(builder.fcmp_ordered(">", places, _DOUBLES(None)), places, _DOUBLES(None))
        places = builder.select(builder.fcmp_ordered("<", places, last), places, last)
        places, result = builder.fptosi(places, ir.VectorType(_I32, WIDTH)), _DOUBLES(ir.Undefined)
        for j in map(_I32, range(WIDTH)):
            value = builder.load(builder.gep(source.data, [builder.extract_element(places, j)]))
            result = builder.insert_element(result, value, j)
        return result

    return (lanes_type(array, lanes_type), emit) if _is_vector(array) else None


@intrinsic
def load_row(typing: Any, array: Any, i: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        rows = builder.bitcast(data, _DOUBLES.as_pointer())
        return builder.load(builder.gep(rows, [values[1]]), align=8)

    return lanes_type(array, types.int64), emit


@intrinsic
def increment(typing: Any, counts: Any, start: Any, offsets: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        row = builder.gep(context.make_array(counts)(context, builder, values[0]).data, [values[1]])
        places = builder.fptosi(values[2], ir.VectorType(_I32, WIDTH))
        for lane in map(_I32, range(WIDTH)):
            cell = builder.gep(row, [builder.zext(builder.extract_element(places, lane), _I64)])
            before = builder.load(cell)
            builder.store(builder.add(before, before.type(1)), cell)
        return context.get_dummy_value()

    return types.none(counts, types.int64, lanes_type), emit
