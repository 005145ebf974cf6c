import pytest

from mtframe.registry.kinds import FILE, KINDS
from mtframe.registry.registry import Registry


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)
def test_a_kind_has_the_same_plugins_as_when_all_are_loaded(kind):
    expected = [each.name for each in Registry().plugin_classes() if each.kind is kind]
    assert [each.name for each in Registry().of_kind(kind)] == expected


def test_other_kinds_stay_unloaded():
    registry = Registry()
    registry.of_kind(FILE)
    assert {"lm", "stack"}.isdisjoint(registry._classes)
