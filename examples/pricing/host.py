"""Prices orders through ctypes: python3 host.py libo42a.so rules.o42b"""

import ctypes
import sys
from ctypes import POINTER, byref, c_char_p, c_double, c_int32, c_int64, c_size_t, c_uint64, c_void_p
from pathlib import Path

OK, FALSE = 0, 1
INTEGER, STRING = 1, 3
STOCK = {"tea": 40, "cups": 4}


class Value(ctypes.Structure):
    _fields_ = [
        ("type", c_int32),
        ("integer", c_int64),
        ("real", c_double),
        ("data", c_char_p),
        ("items", c_void_p),
        ("size", c_size_t),
        ("object", c_uint64),
    ]


class Input(ctypes.Structure):
    _fields_ = [("name", c_char_p), ("value", Value)]


o42a = ctypes.CDLL(sys.argv[1])
o42a.o42a_error.restype = c_char_p


def check(status: int) -> None:
    if status != OK:
        sys.exit(o42a.o42a_error().decode())


def value(given: int | str) -> Value:
    if isinstance(given, int):
        return Value(type=INTEGER, integer=given)
    return Value(type=STRING, data=given.encode(), size=len(given.encode()))


@ctypes.CFUNCTYPE(c_int32, c_void_p, c_uint64, POINTER(Value), c_size_t)
def stock(_context: int | None, vm: int, inputs: "ctypes._Pointer[Value]", _count: int) -> int:
    product = inputs[0].data.decode()
    if product not in STOCK:
        return o42a.o42a_fail(f"we do not sell {product}".encode())
    return o42a.o42a_return(c_uint64(vm), byref(value(STOCK[product])))


def price(vm: c_uint64, product: str, count: int) -> int | str:
    order = {b"product": value(product), b"unit price": value(250), b"count": value(count)}
    inputs, cents = (Input * len(order))(*order.items()), Value()
    status = o42a.o42a_call(vm, b"price", inputs, c_size_t(len(order)), byref(cents))
    if status == FALSE:
        return o42a.o42a_error().decode().splitlines()[0]
    check(status)
    return cents.integer


def main() -> None:
    bytecode = Path(sys.argv[2]).read_bytes()
    program, vm, module = c_uint64(), c_uint64(), c_uint64()
    check(o42a.o42a_program_load(bytecode, c_size_t(len(bytecode)), byref(program)))
    check(o42a.o42a_vm_new(program, None, byref(vm)))
    check(o42a.o42a_bind(vm, b"stock", b"string -> integer", stock, None))
    check(o42a.o42a_module(vm, byref(module)))
    check(o42a.o42a_set(vm, module, b"bulk discount", byref(value(15))))
    for product, count in [("tea", 12), ("cups", 2), ("cups", 5), ("jam", 1)]:
        print(f"{count} {product}: {price(vm, product, count)}")
    check(o42a.o42a_vm_free(vm))
    check(o42a.o42a_program_free(program))


main()
