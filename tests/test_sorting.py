"""Each document's words are sorted, however large the vocabulary."""

import numpy as np
import pytest

from catvi_stream.documents import Documents, offsets_of


@pytest.mark.parametrize("n_words", [3, 2**21, 2**21 + 1, 2**31 - 1])
@pytest.mark.parametrize("longest", [2, 257])
def test_each_documents_words_are_put_in_order(n_words, longest):
    random = np.random.default_rng(0)
    offsets = offsets_of([longest, *random.integers(0, longest, 1_100), 0])
    words = random.integers(0, n_words, offsets[-1], np.int32)
    words[:2] = n_words - 1, 0
    documents = Documents(offsets, words)
    expected = words[np.lexsort((words, documents.owners()))]
    np.testing.assert_array_equal(documents.sorted().words, expected)
