"""What the back end may assume of the support code in reading.pxi, for parsers and the scanner."""

from specializer.native.interface import (
    BOOL,
    CALL,
    INT,
    OBJECT,
    SMALL,
    Interface,
    Intrinsic,
    KnownValue,
)

_SOURCE = KnownValue("call.source")

PARSER = Interface(
    prefix="parser",
    state="Reader",
    parameters=(SMALL, KnownValue("call.run")),
    constants="call.parser_constants",
    subclass="Parse",
    namespace="call.namespace",
    attributes={
        "call.run.read": KnownValue("call.read"),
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
