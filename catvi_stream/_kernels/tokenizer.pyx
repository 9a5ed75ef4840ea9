"""Cuts texts into words, and numbers the words as it meets them."""

from unicodedata import category

import numpy as np

from libc.stdint cimport int32_t, int64_t

cdef enum:
    LONGEST_WORD = 40  # characters; anything longer is a hash or an encoded blob


def split_words(list texts, dict numbers):
    """Return (offsets, word numbers) for these strings. New words are added to `numbers`.

    A word is a run of letters, digits and combining marks that starts with a letter, or is a
    digit and a letter such as "3d". A single letter is no word, unless it is an ideograph.
    """
    offsets = np.zeros(len(texts) + 1, np.int64)
    words = np.empty(sum([len(item) // 2 + 1 for item in texts]), np.int32)
    cdef int64_t[::1] ends = offsets
    cdef int32_t[::1] found = words
    cdef Py_ssize_t document, start, place, length, n_found = 0
    cdef str text
    for document in range(len(texts)):
        text, start = texts[document], 0
        length = len(text)
        for place in range(length + 1):
            if place < length and is_word_character(text[place]):
                continue
            if place > start and is_word(text, start, place):
                word = text[start:place]
                number = numbers.get(word)
                if number is None:
                    number = numbers[word] = len(numbers)
                found[n_found] = number
                n_found += 1
            start = place + 1
        ends[document + 1] = n_found
    return offsets, words[:n_found]


cdef inline bint is_word_character(Py_UCS4 character) except -1:
    if character < 128:
        return "a" <= character <= "z" or "0" <= character <= "9" or "A" <= character <= "Z"
    return character.isalnum() or category(character).startswith("M")


cdef inline bint is_word(str text, Py_ssize_t start, Py_ssize_t stop) except -1:
    cdef Py_UCS4 first = text[start], second
    if stop - start == 1:
        return first >= 0x3400 and first.isalpha()
    second = text[start + 1]
    if stop - start == 2:
        return first.isalpha() or second.isalpha()
    return first.isalpha() and stop - start <= LONGEST_WORD
