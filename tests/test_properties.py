"""Merge patch and feature negotiation, over generated input."""

import copy

from hypothesis import given
from hypothesis import strategies as st

from nef_gateway.apis.service_parameter.tables import FEATURES
from nef_gateway.spec.merge_patch import merge_patch

names = st.sampled_from("abc")
documents = st.recursive(
    st.none() | st.booleans() | st.integers(0, 3) | names,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(names, inner),
    max_leaves=12,
)
objects = st.dictionaries(names, documents)


def leaves(value, at=()):
    """Each path at which an object holds something that is not an object."""
    if not isinstance(value, dict):
        return {at: value}
    return {k: v for name, each in value.items() for k, v in leaves(each, (*at, name)).items()}


def related(one, other):
    return one[: len(other)] == other[: len(one)]


@given(objects, objects)
def test_a_patch_sets_its_values_and_removes_its_nulls(target, patch):
    merged = leaves(merge_patch(target, patch))

    for path, value in leaves(patch).items():
        if value is None:
            assert not [other for other in merged if related(path, other)]
        else:
            assert merged[path] == value


@given(objects, objects)
def test_a_patch_invents_nothing_and_spares_what_it_does_not_name(target, patch):
    merged = merge_patch(target, patch)

    for path, value in leaves(merged).items():
        assert (leaves(target) | leaves(patch))[path] == value
    for name in target.keys() - patch.keys():
        assert merged[name] == target[name]


@given(objects, objects, objects)
def test_nested_objects_are_merged_and_not_replaced(outer, target, patch):
    merged = merge_patch(outer | {"x": target}, {"x": patch})

    assert merged == outer | {"x": merge_patch(target, patch)}


@given(documents, documents)
def test_a_patch_is_idempotent_and_changes_neither_argument(target, patch):
    originals = copy.deepcopy((target, patch))

    once = merge_patch(target, patch)

    assert merge_patch(once, patch) == once
    assert (target, patch) == originals


# By number, from TS 29.522 table 5.11.3-1.
PREREQUISITES = {4: {5}, 8: {1}, 10: {3, 6}, 13: {6}}


def negotiate(offered):
    return FEATURES.offer(FEATURES.agree(offered))


@given(
    st.sets(st.integers(1, 13)), st.sets(st.integers(14, 200)), st.integers(0, 60), st.booleans()
)
def test_the_intersection_less_features_without_their_prerequisites(known, unknown, width, upper):
    offered = f"{sum(2 ** (n - 1) for n in known | unknown):0{width}x}"
    expected = {number for number in known if PREREQUISITES.get(number, set()) <= known}

    agreed = negotiate(offered.upper() if upper else offered)

    assert agreed == f"{sum(2 ** (n - 1) for n in expected):X}"
    assert negotiate(agreed) == agreed


@given(st.sets(st.sampled_from(sorted(FEATURES.agree("1FFF")))))
def test_an_offer_wins_the_features_that_it_was_made_for(wanted):
    assert wanted <= FEATURES.agree(FEATURES.offer(wanted))
