"""Cuts texts into words, and numbers the words as it meets them."""

from unicodedata import category

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t


cdef extern from "Python.h":
    int PyUnicode_KIND(object text)
    const void* PyUnicode_DATA(object text)
    Py_UCS4 PyUnicode_READ(int kind, const void* data, Py_ssize_t index)
    int PyUnicode_1BYTE_KIND

cdef enum:
    LONGEST_WORD = 40  # characters; anything longer is a hash or an encoded blob
    UNASKED = 0
    OTHER = 1
    IN_WORD = 2
    LETTER = 3

cdef uint8_t[0x110000] CLASSES  # of each character, filled as they turn up
cdef uint64_t SALT = <uint64_t><int64_t>hash("salt")  # so that no text can be built to collide


def split_words(list texts):
    """Return (offsets, word numbers, words) for these strings.

    A word is a run of letters, digits and combining marks that starts with a letter, or is a
    digit and a letter such as "3d". A single letter is no word, unless it is an ideograph.
    """
    offsets = np.zeros(len(texts) + 1, np.int64)
    numbers = np.empty(sum([len(item) // 2 + 1 for item in texts]), np.int32)
    cdef int64_t[::1] ends = offsets
    cdef int32_t[::1] found = numbers
    cdef Numbering numbering = Numbering()
    cdef Py_ssize_t document, n_found = 0
    cdef str text
    for document in range(len(texts)):
        text = texts[document]
        if PyUnicode_KIND(text) == PyUnicode_1BYTE_KIND:  # a constant kind makes a tighter loop
            n_found += split(text, PyUnicode_1BYTE_KIND, numbering, &found[n_found])
        else:
            n_found += split(text, PyUnicode_KIND(text), numbering, &found[n_found])
        ends[document + 1] = n_found
    return offsets, numbers[:n_found].copy(), numbering.words


cdef inline Py_ssize_t split(str text, int kind, Numbering numbering, int32_t* found) except -1:
    cdef const void* data = PyUnicode_DATA(text)
    cdef Py_ssize_t start, place = 0, length = len(text), n_found = 0
    cdef Py_UCS4 character
    cdef uint64_t digest
    while place < length:
        start, digest = place, SALT
        while place < length:
            character = PyUnicode_READ(kind, data, place)
            if class_of(character) == OTHER:
                break
            digest = (digest ^ <uint32_t>character) * 0x9E3779B97F4A7C15ULL
            digest, place = digest << 29 | digest >> 35, place + 1
        if place > start and is_word(kind, data, start, place - start):
            found[n_found] = numbering.number(text, start, place, digest)
            n_found += 1
        place += 1
    return n_found


cdef inline int class_of(Py_UCS4 character) except -1:
    if CLASSES[<uint32_t>character] == UNASKED:
        classify(character)
    return CLASSES[<uint32_t>character]


cdef int classify(Py_UCS4 character) except -1:
    in_word = character.isalnum() or category(character).startswith("M")
    CLASSES[<uint32_t>character] = LETTER if character.isalpha() else IN_WORD if in_word else OTHER
    return 0


cdef inline bint is_word(int kind, const void* data, Py_ssize_t start, Py_ssize_t length) noexcept:
    cdef uint32_t first = PyUnicode_READ(kind, data, start)
    if length == 1:
        return first >= 0x3400 and CLASSES[first] == LETTER
    if length == 2 and CLASSES[<uint32_t>PyUnicode_READ(kind, data, start + 1)] == LETTER:
        return True
    return CLASSES[first] == LETTER and length <= LONGEST_WORD


@cython.final
cdef class Numbering:
    """A hash table that makes a Python string only for a word that is new.

    Words are told apart by their 64-bit digests alone: two of 10,000 collide once in 10^11 times.
    """

    cdef list words
    cdef uint64_t[::1] digests
    cdef int32_t[::1] numbers  # -1 where vacant
    cdef int shift

    def __cinit__(self):
        self.words, self.shift = [], 64 - 8
        self.digests, self.numbers = np.zeros(256, np.uint64), np.full(256, -1, np.int32)

    cdef inline int32_t number(
        self, str text, Py_ssize_t start, Py_ssize_t stop, uint64_t digest
    ) except -1:
        cdef Py_ssize_t place = self.place_of(digest)
        if self.numbers[place] >= 0:
            return self.numbers[place]
        self.digests[place], self.numbers[place] = digest, len(self.words)
        self.words.append(text[start:stop])
        if 3 * len(self.words) > self.numbers.shape[0]:
            self.grow()
        return len(self.words) - 1

    cdef inline Py_ssize_t place_of(self, uint64_t digest) noexcept:
        cdef Py_ssize_t place = digest >> self.shift
        while self.digests[place] != digest and self.numbers[place] >= 0:
            place = (place + 1) & (self.numbers.shape[0] - 1)
        return place

    cdef int grow(self) except -1:
        cdef uint64_t[::1] digests = self.digests
        cdef int32_t[::1] numbers = self.numbers
        cdef Py_ssize_t old, place, size = 4 * numbers.shape[0]
        self.digests, self.numbers = np.zeros(size, np.uint64), np.full(size, -1, np.int32)
        self.shift -= 2
        for old in range(numbers.shape[0]):
            if numbers[old] >= 0:
                place = self.place_of(digests[old])
                self.digests[place], self.numbers[place] = digests[old], numbers[old]
        return 0
