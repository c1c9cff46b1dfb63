"""Plans that kernels pass on as one pointer.

numba takes a tuple apart for every call, and a plan of ten arrays has some seventy fields. That is
slow to compile, and crowds the registers.
"""

from collections.abc import Iterable
from typing import Any, TypeVar

from llvmlite import ir
from numba import typeof
from numba.core import cgutils, types
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

_Plan = TypeVar("_Plan", bound=type)


class _Reference(types.Type):
    def __init__(self, plan: types.NamedTuple) -> None:
        self.plan = plan
        super().__init__(name=f"elb.Reference({plan.name})")

    @property
    def key(self) -> types.NamedTuple:
        return self.plan


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, reference: _Reference) -> None:
        super().__init__(manager, reference, manager[reference.plan].get_value_type().as_pointer())


@unbox(_Reference)
def _unbox(reference: _Reference, value: ir.Value, context: Any) -> NativeValue:
    native = context.unbox(reference.plan, value)
    pointer = cgutils.alloca_once_value(context.builder, native.value)
    return NativeValue(pointer, native.is_error, native.cleanup)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> types.Type | None:
        return dict(zip(reference.plan.fields, reference.plan, strict=True)).get(name)


@lower_getattr_generic(_Reference)
def _load_field(
    context: BaseContext, builder: ir.IRBuilder, reference: _Reference, pointer: ir.Value, name: str
) -> ir.Value:
    return builder.load(
        cgutils.gep_inbounds(builder, pointer, 0, reference.plan.fields.index(name))
    )


def by_reference(plan: _Plan) -> _Plan:
    """Mark a `NamedTuple` that Python makes, and whose fields kernels only read by name."""

    def type_of(value: Iterable[object], _: object) -> _Reference:
        return _Reference(types.NamedTuple(tuple(map(typeof, value)), plan))

    typeof_impl.register(plan)(type_of)
    return plan
