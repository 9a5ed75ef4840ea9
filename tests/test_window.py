"""The window of recent documents against plain lists."""

import copy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from catvi_stream.documents import Documents, offsets_of
from catvi_stream.inference import window
from catvi_stream.inference.window import Window

BATCHES = st.lists(st.lists(st.integers(0, 9), min_size=1, max_size=5), min_size=1, max_size=12)


def window_of(documents):
    words = np.int32([word for document in documents for word in document])
    text = Documents(offsets_of(list(map(len, documents))), words)
    return Window(text, np.zeros(len(documents)), words.astype(np.uint16), words.astype(np.float32))


def contents(each):
    return each.documents.offsets, each.documents.words, each.labels, each.predictive, each.times


@given(st.lists(BATCHES | st.sampled_from(["copy", "evict"]), max_size=12))
def test_it_holds_the_newest_documents_whatever_happens_between_batches(steps):
    held, expected, seen = Window(), [], 0
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(window, "MAX_DOCUMENTS", 8)
        for step in steps:
            if step == "copy":
                held = copy.deepcopy(held)
            elif step == "evict":
                held.keep_words(np.arange(10) < 9)
                expected = [[word for word in document if word < 9] for document in expected]
            else:
                held.slide(window_of(step), None)
                expected, seen = (expected + step)[-8:], seen + len(step)
            np.testing.assert_equal(contents(held), contents(window_of(expected)))
            assert held.complete == (seen <= 8)


@given(st.lists(BATCHES, max_size=4), st.sampled_from([None, 2]), st.integers(5, 30))
def test_the_documents_that_it_does_not_want_make_no_difference(batches, memory, n_tokens):
    whole, spared = Window(), Window()
    limits = {"MAX_DOCUMENTS": 8, "MIN_DOCUMENTS": 1, "_ENOUGH_LONG_DOCUMENTS": 4}
    with pytest.MonkeyPatch.context() as patch:
        for name, limit in (
            limits | {"USUAL_TOKENS": n_tokens, "MAX_TOKENS": 2 * n_tokens}
        ).items():
            patch.setattr(window, name, limit)
        for batch in batches:
            whole.slide(window_of(batch), memory)
            spared.slide(
                window_of(batch[window.first_wanted(window_of(batch).documents) :]), memory
            )
            np.testing.assert_equal(contents(spared), contents(whole))
            assert spared.complete == whole.complete
