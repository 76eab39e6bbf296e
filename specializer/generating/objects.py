"""The objects that static code makes.

One that the analysis has followed is an ordinary Python object with dynamic values in it. Static
code changes it in place; each path of the residual program has its own copy, and its state is
part of every memo key. Any other must never change or reach residual code, which is checked here.
"""

from collections import defaultdict
from collections.abc import Iterator
from enum import Enum
from types import MethodType, SimpleNamespace
from typing import Any

from specializer.core import operations as ops
from specializer.core.cursors import StaticIterator
from specializer.core.syntax import Const, Var
from specializer.effects import classes, library
from specializer.effects.contents import is_constant, walk
from specializer.findings import Finding, Found, Revision
from specializer.generating.emitter import Emitter
from specializer.generating.identities import Identities
from specializer.generating.lifting import Lifter
from specializer.generating.shapes import ATOMS, Resident, Shapes, entries_of
from specializer.generating.termination import DEFAULT_LIMIT
from specializer.generating.values import Closure, Extension, ObjectSite

_MOST_VARIABLES = 300  # that one container may turn into; more with a higher limit


class Objects:
    """Checks what static code does with objects against what the analysis has assumed."""

    def __init__(
        self,
        extension: Extension,
        shapes: Shapes,
        emitter: Emitter,
        lifter: Lifter,
        identities: Identities,
        limit: int,
    ) -> None:
        self._shapes, self._purity = shapes, shapes.purity
        self._emitter, self._lifter = emitter, lifter
        self._identities, self._minds_identity = identities, extension.minds_identity
        self._limit = limit
        self._vetted: dict[int, Any] = {}
        self.keys: defaultdict[int, dict[object, Any]] = defaultdict(dict)  # for `searched`

    # Objects that the analysis has followed.

    def track(self, site: ObjectSite, value: Any) -> Any:
        if type(value) is site.cls:
            if (
                id(value) in self._purity.vetting.given
            ):  # a `copy` of the subject's own has given it
                raise Revision(Finding(Found.LATE, site.place))
            if site.is_tracked:
                self._shapes.residents[id(value)] = Resident(value, site)
            else:
                self._lifter.origins[id(value)] = (value, Finding(Found.LATE, site.place))
            self._vetted[id(value)] = value
            self._lift_items(site, value)
        return value

    def iterator(self, site: ObjectSite, items: Any) -> StaticIterator:
        finding = Finding(Found.LATE, site.place)
        if not isinstance(items, Iterator):
            raise Revision(finding)
        made = StaticIterator(self.vetted(finding, items, is_consumed=True))
        self._shapes.residents[id(made)] = Resident(made, site)
        return made

    def fresh(self, place: str, value: Any) -> None:
        """If this new container is changed, it can still be static: the analysis must follow it."""
        _, finding = self._lifter.origins.get(id(value), (None, None))
        if type(value) in (list, dict, set) and finding == Finding(Found.LATE, place):
            self._lifter.origins[id(value)] = value, Finding(Found.MUTABLE, place, type(value))

    def new(self, site: ObjectSite) -> Any:
        self._purity.vetting.contents(site.cls)
        cls: Any = site.cls
        if cls is SimpleNamespace and site.shared and set(site.fields) <= set(site.shared):
            raise Revision(Finding(Found.LATE, site.place))  # a frame with nothing static left
        instance = cls.__new__(cls)
        state = (
            self._emitter.emit(ops.call(0), "state", Const(SimpleNamespace))
            if site.shared
            else None
        )
        self._shapes.residents[id(instance)] = Resident(instance, site, state)
        for name in site.shared:
            default = classes.class_attribute(site.cls, name)
            if default is not classes.MISSING and not hasattr(default, "__get__"):
                self.store(site.place, instance, name, default)
        return instance

    def materialize(self, value: Any) -> Any:
        """Make a tuple or closure at run time too, so that all who get hold of it get the same."""
        is_new = type(value) not in ATOMS and id(value) not in self._shapes.residents
        if (
            is_new
            and is_constant(value)
            and id(value) not in self._purity.vetting.given
            and not self._shapes.of(value).is_data
            and self._shapes.parts(value) is not None
        ):
            self._shapes.known.pop(id(value), None)
            self._shapes.residents[id(value)] = Resident(value, None, self._lifter.construct(value))
        return value

    def writable(self, place: str, value: Any, field: str = "") -> Any:
        """Check that static code may change `value`, if anything can."""
        resident = self._shapes.residents.get(id(value))
        if resident is None or resident.site is None:
            if (not isinstance(value, library.IMMUTABLE) or callable(value)) and (
                field or not classes.is_frozen(type(value))
            ):
                raise Revision(self._why_unfollowed(value) or Finding(Found.LATE, place))
        elif resident.is_borrowed and field not in resident.site.shared:
            kind = Found.SHARED if field in resident.site.fields else Found.LATE
            raise Revision(
                Finding(kind, resident.site.place, field if kind is Found.SHARED else None)
            )
        return value

    def _why_unfollowed(self, value: Any) -> Finding | None:
        _, finding = self._lifter.origins.get(id(value), (None, None))
        return finding if finding and finding.kind is Found.MUTABLE else None

    def store(self, place: str, instance: Any, name: str, value: Any) -> None:
        resident = self._shapes.residents.get(id(self.writable(place, instance, name)))
        if resident and resident.site and resident.site.field_of(name) in resident.site.dynamic:
            value = self._lifter.named(value, name)
            if resident.counterpart and name in resident.site.shared:
                self._emitter.emit_all(ops.StoreAttribute(name), (), value, resident.counterpart)
                return
        setattr(instance, name, value)

    def load(self, instance: Any, name: str) -> Any:
        resident = self._shapes.residents.get(id(instance))
        if resident and resident.site and resident.counterpart and name in resident.site.shared:
            return self._emitter.emit(ops.Attribute(name), name, resident.counterpart)
        if classes.is_generic_method(type(instance), name) and name not in classes.state_of(
            instance
        ):
            return MethodType(classes.class_attribute(type(instance), name), instance)
        return getattr(instance, name)

    def dispatch(self, place: str, instance: Any, name: str, *default: Any) -> Any:
        """`getattr`, where the analysis has prepared only for methods."""
        if id(instance) in self._shapes.residents:
            cls = type(instance)
            is_member = classes.class_attribute(cls, name) is not classes.MISSING
            if name in classes.state_of(instance) or is_member != classes.has_method(cls, name):
                raise Revision(Finding(Found.FIELD, place))
        return self.made(place, getattr(instance, name, *default), getattr)

    def code(self, place: str, value: Any) -> Any:
        """Check an item of an environment that the analysis has taken to be static."""
        if type(value) in ATOMS:
            raise Revision(Finding(Found.FIELD, place))
        return value

    def _is_code(self, value: Any) -> bool:
        """Whether it is the same whenever it is lifted, and may be called or have attributes."""
        is_known = id(value) in self._purity.vetting.given or id(value) in self._shapes.residents
        is_instance = bool(classes.own_bases(type(value))) and not isinstance(value, tuple)
        return is_known and (is_instance or callable(value)) and type(value) is not Closure

    def settle(self, container: Any) -> None:
        """Lift what has just been put into the dynamic fields of a container."""
        resident = self._shapes.residents.get(id(container))
        if resident and resident.site:
            self._lift_items(resident.site, container)

    def _lift_items(self, site: ObjectSite, container: Any) -> None:
        if not site.dynamic or site.cls in (set, StaticIterator):
            return
        if len(container) > _MOST_VARIABLES * max(self._limit // DEFAULT_LIMIT, 1):
            raise Revision(Finding(Found.LATE, site.place))
        for key, item in entries_of(container):
            if type(item) is Var and type(key) is not str:
                continue  # lifted before
            if site.field_of(key) in site.dynamic and not (site.keeps_code and self._is_code(item)):
                container[key] = self._lifter.named(item, key if type(key) is str else "")

    # Other objects.

    def searched(self, table: Any, key: Any) -> None:
        """Note the key under which a given table is read. MISSING stands for any."""
        if id(table) in self._purity.vetting.given:
            is_plain = type(key) in library.SCALARS or isinstance(key, library.NAMED)
            key = key if is_plain else classes.MISSING
            self.keys[id(table)][type(key), key] = key

    def made(self, place: str, value: Any, source: Any = None) -> Any:
        """Vet the result of a static operation on `source`, or of a call of it."""
        if type(value) in library.SCALARS or id(value) in self._purity.vetting.given:
            return value
        if classes.is_declared_pure(source):
            return self.declared(place, value, is_trusted=False)
        return self.vetted(Finding(Found.LATE, place), value)

    def declared(self, place: str, value: Any, is_trusted: bool = True) -> Any:
        """Note where a result of declared code comes from. Such code never changes its parts."""
        if type(value) in library.SCALARS:
            return value
        parts = [value]
        if not is_trusted and type(value) in (tuple, list, dict):
            found = walk(value, self._vetted, self._purity.vetting.given).objects
            self._vetted |= found
            parts = list(found.values())
        for part in parts:
            if type(part) in (list, dict, set) and id(part) not in self._lifter.origins:
                self._lifter.origins[id(part)] = (
                    part,
                    Finding(Found.COPIED, place, value=is_trusted),
                )
            elif hasattr(type(part), "__next__"):
                self._lifter.origins[id(part)] = (part, Finding(Found.LATE, place))
        return value

    def vetted(self, finding: Finding, value: Any, is_consumed: bool = False) -> Any:
        """Return a new static value, having noted `finding` for each part that could change."""
        if self._minds_identity:
            self._identities.note_identities(finding, value)
        if type(value) in library.SCALARS:
            return value
        if is_consumed and isinstance(value, Iterator):
            items = (self.vetted(finding, item) for item in value)
            self._lifter.origins[id(items)] = (items, finding)
            return items
        known = (self._vetted, self._purity.vetting.given, self._shapes.residents)
        contents = self._purity.vetting.vet(walk(value, *known))
        if contents.obstacle:
            raise Revision(finding)
        self._vetted |= contents.objects
        for key, part in contents.objects.items():
            is_local = "<locals>" in getattr(part, "__qualname__", "")
            if not is_constant(part) or is_local or _takes_attributes(part):
                self._lifter.origins[key] = (part, finding)
        return value


def _takes_attributes(value: object) -> bool:
    """Whether it is a number, string or tuple with a dict, which residual code might fill."""
    is_open = isinstance(value, int | float | str | tuple) and hasattr(value, "__dict__")
    return is_open and not isinstance(value, Enum) and not classes.is_declared_pure(type(value))
