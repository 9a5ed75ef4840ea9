"""Cuts texts into words, and numbers the words as it meets them."""

from unicodedata import category
from zlib import crc32

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from .rng cimport next_bits


cdef extern from "Python.h":
    bint PyUnicode_IS_ASCII(object text)
    const void* PyUnicode_DATA(object text)

cdef extern from * nogil:
    void prefetch "__builtin_prefetch" (const void* address)

cdef enum:
    LONGEST_WORD = 40  # characters; anything longer is a hash or an encoded blob
    PADDING = 16  # bytes that may be read past the end of a run
    STRETCH = 1 << 18  # bytes of texts that are split together
    SPACE = 32
    AT_ONCE = 64  # runs whose entries are asked for before the first is needed
    # What a character is.
    UNASKED = 0
    OTHER = 1
    IN_WORD = 2
    # In place of a word's number.
    IGNORED = -1
    VACANT = -2
    FIRST_BIT = -3  # and below: a function word, with its bit in a phrasing

cdef uint8_t[0x110000] CLASSES  # of each character, filled as they turn up
cdef uint64_t[9] FIRST_BYTES  # masks
cdef uint64_t SALT = <uint64_t><int64_t>hash("salt")  # so that no text can be built to collide
for n_bytes in range(9):
    memset(&FIRST_BYTES[n_bytes], 0xFF, n_bytes)

# Control characters that take the place of a symbol where it is part of a word, as in "c++".
STAND_INS = {symbol: chr(code) for code, symbol in enumerate("+#&-.", start=1)}
cdef dict SYMBOLS = str.maketrans({stand_in: symbol for symbol, stand_in in STAND_INS.items()})
cdef bytes HIDE_SYMBOLS = bytes.maketrans(
    "".join(STAND_INS).encode(), "".join(STAND_INS.values()).encode()
)


cdef struct Entry:
    uint64_t digest
    int64_t number


@cython.final
cdef class Splitter:
    """Cuts texts into words, less the `ignored`. Only a new run of letters becomes a string.

    A word is a run of letters, digits and combining marks that starts with a letter, or is a
    digit and a letter such as "3d". A single letter is no word, unless it is an ideograph.
    With `symbols`, the STAND_INS count as letters, and a code such as "401k" is a word too.

    Runs are told apart by their 64-bit digests alone: two of 200,000 collide once in 10^9 times.
    """

    cdef readonly list words  # by number; the owner may append others
    cdef readonly Py_ssize_t n_runs  # that it remembers
    cdef frozenset ignored
    cdef bint symbols
    cdef uint8_t[256] is_in_run  # by byte
    cdef Entry[::1] table

    def __init__(self, frozenset ignored, bint symbols=False):
        self.words, self.ignored, self.table = [], ignored, vacant_table(1_024)
        self.symbols = symbols
        for byte in range(256):
            is_stand_in = symbols and byte in SYMBOLS
            self.is_in_run[byte] = byte > 127 or chr(byte).isalnum() or is_stand_in

    def split(self, list texts):
        """Return these strings as documents: their offsets, their words' numbers, their phrasings.

        A phrasing has one of its 64 bits set for each ignored word of the text.
        """
        cdef Py_ssize_t document, first = 0, size = 0, longest = 0, room = 0
        cdef str text
        for text in texts:
            longest, room = max(longest, len(text)), room + len(text) // 2 + 1
        offsets, found = np.zeros(len(texts) + 1, np.int64), np.empty(room, np.int32)
        phrasings = np.zeros(len(texts), np.uint64)
        cdef int32_t[::1] ends = np.empty(len(texts), np.int32)  # of the texts in `data`
        cdef uint8_t[::1] data = np.empty(min(STRETCH, 8 * room) + 4 * longest + PADDING, np.uint8)
        for document, text in enumerate(texts):
            size += encode(text, &data[size])
            data[size], ends[document], size = SPACE, size, size + 1
            if size >= STRETCH or document + 1 == len(texts):
                self.split_stretch(
                    data, ends[first : document + 1], first, offsets, found, phrasings
                )
                first, size = document + 1, 0
        return offsets, found[: offsets[len(texts)]].copy(), phrasings

    cdef int split_stretch(
        self, const uint8_t[::1] data, const int32_t[::1] ends, Py_ssize_t first,
        int64_t[::1] offsets, int32_t[::1] found, uint64_t[::1] phrasings,
    ) except -1:
        """Split the texts from `first` on. Only runs that are new need the GIL."""
        cdef Py_ssize_t size = ends[ends.shape[0] - 1], n_found = offsets[first], n_runs, nth, i = 0
        cdef int32_t[::1] edges = np.empty(size + 2, np.int32)
        cdef int32_t* runs = &found[n_found]
        cdef int32_t run
        n_runs = self.number_runs(&data[0], size, &edges[0], runs)
        for nth in range(ends.shape[0]):
            while i < n_runs and edges[2 * i] < ends[nth]:
                found[n_found] = run = runs[i]
                n_found, i = n_found + (run >= 0), i + 1
                phrasings[first + nth] |= <uint64_t>(run <= FIRST_BIT) << (FIRST_BIT - run & 63)
            offsets[first + nth + 1] = n_found
        return 0

    def numbers_of(self, bytes words):
        """Number words that were cut elsewhere and joined by spaces. An ignored one gets -1."""
        cdef const uint8_t[::1] data = words.translate(HIDE_SYMBOLS) + bytes(PADDING)
        cdef int32_t[::1] edges = np.empty(len(words) + 2, np.int32)
        numbers = np.empty(len(words) // 2 + 1, np.int32)
        cdef int32_t[::1] found = numbers
        cdef Py_ssize_t n_runs = self.number_runs(&data[0], len(words), &edges[0], &found[0])
        return np.maximum(numbers[:n_runs], IGNORED)

    cdef Py_ssize_t number_runs(
        self, const uint8_t* data, Py_ssize_t size, int32_t* edges, int32_t* numbers
    ) except -1:
        """Write the edges and the number of each run, and return how many there are."""
        cdef Py_ssize_t n_runs, i
        cdef uint64_t digest
        cdef Entry* entry
        with nogil:
            n_runs = find_runs(data, size, self.is_in_run, edges)
            look_up(data, edges, n_runs, &self.table[0], self.table.shape[0], numbers)
        for i in range(n_runs):
            if numbers[i] == VACANT:
                if 2 * self.n_runs >= self.table.shape[0]:
                    self.grow()
                digest = digest_of(data + edges[2 * i], edges[2 * i + 1] - edges[2 * i])
                entry = entry_for(digest, &self.table[0], self.table.shape[0])
                if entry.number == VACANT:
                    run = (<const char*>data)[edges[2 * i] : edges[2 * i + 1]].decode("utf-8")
                    entry[0], self.n_runs = Entry(digest, self.admit(run)), self.n_runs + 1
                numbers[i] = entry.number
        return n_runs

    cdef Py_ssize_t admit(self, str run) except -2:
        if self.symbols and not run.isalnum():
            run = run.translate(SYMBOLS)
        if run in self.ignored:
            return FIRST_BIT - crc32(run.encode()) % 64
        if not (is_word(run) or (self.symbols and is_code(run))):
            return IGNORED
        self.words.append(run)
        return len(self.words) - 1

    cdef int grow(self) except -1:
        cdef Entry[::1] larger = vacant_table(4 * self.table.shape[0])
        cdef Py_ssize_t old
        for old in range(self.table.shape[0]):
            if self.table[old].number != VACANT:
                entry_for(self.table[old].digest, &larger[0], larger.shape[0])[0] = self.table[old]
        self.table = larger
        return 0


cdef vacant_table(Py_ssize_t size):
    return np.full(size, VACANT, [("digest", np.uint64), ("number", np.int64)])


cdef void look_up(
    const uint8_t* data, const int32_t* edges, Py_ssize_t n_runs, Entry* table, Py_ssize_t size,
    int32_t* numbers,
) noexcept nogil:
    """Write each run's number, or VACANT."""
    cdef uint64_t[AT_ONCE] digests
    cdef Py_ssize_t first = 0, i, n
    while first < n_runs:
        n = min(AT_ONCE, n_runs - first)
        for i in range(n):
            digests[i] = digest_of(data + edges[2 * i], edges[2 * i + 1] - edges[2 * i])
            prefetch(&table[digests[i] & (size - 1)])
        for i in range(n):
            numbers[first + i] = entry_for(digests[i], table, size).number
        first, edges = first + n, edges + 2 * n


cdef inline Entry* entry_for(uint64_t digest, Entry* table, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t place = digest & (size - 1)
    while table[place].digest != digest and table[place].number != VACANT:
        place = (place + 1) & (size - 1)
    return &table[place]


cdef bint is_word(str run) except -1:
    cdef Py_UCS4 first = run[0]
    if len(run) == 1:
        return first >= 0x3400 and first.isalpha()
    return (first.isalpha() and len(run) <= LONGEST_WORD) or (len(run) == 2 and run[1].isalpha())


cdef bint is_code(str run) except -1:
    """Say whether a run is like ".net", "401k" or "1080p", and not like "1990s" or "250k"."""
    cdef Py_ssize_t last = len(run) - 1
    if run[0] == ".":
        return last < LONGEST_WORD
    if not (3 <= last <= 4 and "a" <= run[last] <= "z" and run[:last].isdecimal()):
        return False
    return run[last] != "s" and (run[last - 1] not in "05" or run[last] == "p")


cdef Py_ssize_t encode(str text, uint8_t* data) except -1:
    """Write a text as UTF-8 and return its size. Past ASCII, what is in no word is a space."""
    cdef Py_ssize_t size = 0, n_more, i
    cdef uint32_t code
    cdef Py_UCS4 character
    if PyUnicode_IS_ASCII(text):
        memcpy(data, PyUnicode_DATA(text), len(text))
        return len(text)
    for character in text:
        code = character
        if code > 127 and CLASSES[code] == UNASKED:
            is_in_word = character.isalnum() or category(character).startswith("M")
            CLASSES[code] = IN_WORD if is_in_word else OTHER
        if code < 128 or CLASSES[code] == OTHER:
            data[size], n_more = code if code < 128 else SPACE, 0
        else:
            n_more = 1 + (code >= 0x800) + (code >= 0x10000)
            data[size] = (0xFF80 >> n_more) | (code >> 6 * n_more)
            for i in range(n_more):
                data[size + n_more - i] = 0x80 | (code >> 6 * i) & 0x3F
        size += 1 + n_more
    return size


cdef Py_ssize_t find_runs(
    const uint8_t* data, Py_ssize_t size, const uint8_t* in_run, int32_t* edges
) noexcept nogil:
    """Write where each run starts and ends, without a branch, and return their number."""
    cdef Py_ssize_t place, n_edges = 0
    cdef uint8_t was_in_run = 0, is_in_run
    for place in range(size):
        is_in_run, edges[n_edges] = in_run[data[place]], place
        n_edges, was_in_run = n_edges + (is_in_run ^ was_in_run), is_in_run
    edges[n_edges] = size
    return (n_edges + 1) // 2


cdef inline uint64_t digest_of(const uint8_t* run, Py_ssize_t size) noexcept nogil:
    cdef uint64_t digest = SALT, chunk
    while size > 0:
        for _ in range(2):  # nearly every word ends in the first round
            memcpy(&chunk, run, 8)
            digest ^= chunk & FIRST_BYTES[min(max(size, 0), 8)]
            digest, run, size = next_bits(&digest), run + 8, size - 8
    return digest
