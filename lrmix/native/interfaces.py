"""What the back end may assume of the support code in reading.pxi, for parsers and the scanner."""

from dataclasses import replace

from specializer.native.interface import (
    BOOL,
    CALL,
    INT,
    NONE,
    OBJECT,
    SMALL,
    Interface,
    Intrinsic,
    KnownValue,
    Type,
)

_SOURCE = KnownValue("call.source")

_PARSER = Interface(
    prefix="parser",
    state="Reader",
    parameters=(SMALL, KnownValue("call.run")),
    constants="call.parser_constants",
    subclass="Parse",
    namespace="call.namespace",
    attributes={
        "call.run.read": KnownValue("call.read"),
        "call.run.room": INT,
        "call.run.source": _SOURCE,
    },
    intrinsics={
        "call.run.node": Intrinsic((OBJECT, OBJECT), "make_node", OBJECT),
        "call.run.lark_node": Intrinsic((SMALL, OBJECT), "make_lark_node", OBJECT),
        "call.run.locate": Intrinsic((OBJECT, OBJECT, BOOL), "locate_node", OBJECT),
        "call.read": Intrinsic((_SOURCE, SMALL), "read_kind", SMALL, second="token_value"),
    },
)

SCANNER = Interface(
    prefix="scanner",
    state="Reader",
    parameters=(CALL, SMALL),
    constants="call.scanner_constants",
    attributes={
        **dict.fromkeys(("call.start", "call.end", "call.length"), INT),
        **dict.fromkeys(("call.mark", "call.unicode"), SMALL),
    },
    intrinsics={"call.code": Intrinsic((INT,), "code_at", SMALL)},
    in_bounds=True,
)


def parser_interface(k: int, descends: bool, uses_values: bool) -> Interface:
    intrinsics, fields = dict(_PARSER.intrinsics), dict[str, Type]()
    if k > 1:  # its tokens are windows, which Python code puts together
        del intrinsics["call.read"]
    if descends:  # it gets these back from the parser on the heap, which is Python code
        fields = {"kind": SMALL, "code": SMALL} | ({} if uses_values else {"text": NONE})
    return replace(_PARSER, intrinsics=intrinsics, fields=fields)
