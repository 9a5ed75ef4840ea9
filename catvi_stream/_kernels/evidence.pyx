"""Are these tokens one topic or two? The arithmetic behind splits and merges.

A `TopicTokens` is the window's tokens of one topic, or of two, in document order. Its `sides[i]` is
the part of token i that belongs to the second of two topics. `tally` is scratch space, words x 2,
which is all zero before and after each call.
"""

import numpy as np

from libc.math cimport fabs, log, sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t

from .topic_tokens cimport Token
from .thread_pool cimport Job

from .topic_tokens import TOKEN

cdef enum:
    MIXES = 8
    ROUNDS = 5  # of fitting two halves
    RUN = 16  # so many tokens' factors can be multiplied without overflow

# A document's share of the second topic is integrated over a grid: none, all, or the topics'
# overall odds times one of these.
cdef double[MIXES - 2] TILT = [0.05, 0.25, 0.65, 1.55, 4, 20]
# The grid's weights are tried both ways: for topics that seldom share a document, and that mingle.
cdef double BLENDED = 0.2
cdef double[MIXES - 2] MINGLING = [0.04, 0.14, 0.32, 0.32, 0.14, 0.04]
# Each word's division between the two topics is pulled towards their sizes by this many tokens.
cdef double SHRINKAGE = 3
cdef double HUGE = 1e100
cdef double SETTLED = 0.01  # a document's side that moves less is left as it is


cdef struct Stretch:  # of the tokens, which is one document's
    int32_t first
    int32_t last


cdef struct TopicTokens:
    const Token* tokens
    double* sides
    Py_ssize_t length
    # Documents are short, so finding their ends in each round would cost more than the arithmetic.
    Stretch* fitted
    Stretch* scored
    Py_ssize_t n_fitted
    Py_ssize_t n_scored


cdef struct Scratch:
    Token* tokens
    double* sides
    double* tally
    Stretch* stretches


cdef struct Pair:
    double* tally
    double size[2]


cdef struct Gain:
    double total
    double error


cdef class Comparison(Job):
    """Works out one gain for each case, and returns cases x (total, standard error)."""

    cdef list topics  # each case has one or two
    cdef size_t[:, ::1] places  # of each topic: its address and its length
    cdef int64_t[::1] order  # the largest cases first, so that the threads end together
    cdef Py_ssize_t n_words, longest
    cdef double[:, ::1] gains, tallies, sides
    cdef Token[:, ::1] tokens
    cdef int32_t[:, :, ::1] stretches

    def __init__(self, topics, n_cases, n_words):
        cdef const Token[::1] topic
        cdef Py_ssize_t nth
        self.topics, self.size, self.n_words = topics, n_cases, n_words
        self.places = np.empty((len(topics), 2), np.uintp)
        for nth, topic in enumerate(topics):
            self.places[nth, 0], self.places[nth, 1] = <size_t>&topic[0], topic.shape[0]
        sizes = np.asarray(self.places)[:, 1].astype(np.int64)
        sizes = sizes.reshape(n_cases, len(topics) // max(n_cases, 1)).sum(axis=1)
        self.order, self.longest = np.argsort(-sizes), sizes.max(initial=0)
        self.gains = np.zeros((n_cases, 2))

    cdef int prepare(self, int n_threads) except -1:
        self.tallies = np.zeros((n_threads, 2 * self.n_words))
        self.tokens = np.empty((n_threads, self.longest + 1), TOKEN)
        self.sides = np.empty((n_threads, 2 * self.longest + 1))
        self.stretches = np.empty((n_threads, 2 * self.longest + 2, 2), np.int32)
        return 0

    cdef void run(self, Py_ssize_t first, Py_ssize_t last, int thread) noexcept nogil:
        cdef int case = self.order[first]
        cdef Scratch scratch = Scratch(
            &self.tokens[thread, 0], &self.sides[thread, 0], &self.tallies[thread, 0],
            <Stretch*>&self.stretches[thread, 0, 0],
        )
        cdef Gain gain = self.compare(case, scratch)
        self.gains[case, 0], self.gains[case, 1] = gain.total, gain.error

    cdef Gain compare(self, int case, Scratch scratch) noexcept nogil:
        """Return the gain of one case."""
        return Gain(0, 0)

    cdef inline TopicTokens topic(self, Py_ssize_t nth) noexcept nogil:
        return topic_of(<const Token*>self.places[nth, 0], NULL, self.places[nth, 1])

    cdef object result(self):
        return np.asarray(self.gains)


cdef class Separations(Comparison):
    """Returns, for each pair of topics, the log-likelihood that they gain by staying apart.

    Each document is predicted by topics estimated from all the other documents.
    """

    def __init__(self, pairs, n_words):
        super().__init__([topic for pair in pairs for topic in pair], len(pairs), n_words)

    cdef Gain compare(self, int case, Scratch scratch) noexcept nogil:
        cdef TopicTokens a = self.topic(2 * case), b = self.topic(2 * case + 1)
        cdef Token* tokens = scratch.tokens
        cdef double* sides = scratch.sides
        cdef TopicTokens both = topic_of(tokens, sides, a.length + b.length)
        cdef Py_ssize_t i = 0, j = 0
        cdef bint is_second
        while i < a.length and j < b.length:
            is_second = b.tokens[j].document < a.tokens[i].document
            tokens[i + j] = (&b.tokens[j] if is_second else &a.tokens[i])[0]
            sides[i + j] = is_second
            i, j = i + 1 - is_second, j + is_second
        for i in range(i, a.length):
            tokens[i + j], sides[i + j] = a.tokens[i], 0
        for j in range(j, b.length):
            tokens[a.length + j], sides[a.length + j] = b.tokens[j], 1
        find_documents(&both, NULL, scratch.stretches)
        return gain_of(both, scratch.tally)


cdef class Divisions(Comparison):
    """Cuts each topic's documents in two, and returns the gain on those that are held out.

    The cut looks at a document's distinct words, since a word that repeats is no theme. If those
    gain nothing, so does the topic, and its sides are not written.
    """

    cdef const uint8_t[::1] held_out  # IN: by document
    cdef const double[::1] uniforms  # IN: a draw from [0, 1) for each topic
    cdef const int64_t[::1] starts  # IN: of each topic in the next
    cdef double[::1] all_sides  # OUT: equal within each document
    cdef double[::1] trends  # OUT: of each topic; see `trend_of`

    def __init__(self, topics, n_words, held_out, uniforms, starts, sides, trends):
        """Every topic must have a token."""
        super().__init__(topics, len(topics), n_words)
        self.held_out, self.uniforms = held_out, uniforms
        self.starts, self.all_sides, self.trends = starts, sides, trends

    cdef Gain compare(self, int case, Scratch scratch) noexcept nogil:
        cdef const uint8_t* held_out = &self.held_out[0]
        cdef Token* tokens = scratch.tokens
        cdef TopicTokens whole = self.topic(case), distinct = topic_of(tokens, NULL, 0)
        cdef Py_ssize_t i, place = 0
        cdef double best = 0, total
        cdef double* chosen = NULL
        cdef int guess
        for i in range(whole.length):
            tokens[distinct.length] = whole.tokens[i]
            distinct.length += is_first(whole.tokens, i)
        find_documents(&distinct, held_out, scratch.stretches)
        for guess in range(2):
            distinct.sides = scratch.sides + guess * distinct.length
            if guess:
                guess_by_age(distinct)
            else:
                guess_by_word(distinct, tokens[<int>(self.uniforms[case] * distinct.length)].word)
            bisect(distinct, scratch.tally)
            total = gain_of(distinct, scratch.tally).total
            if total > best:
                best, chosen = total, distinct.sides
        if not chosen:
            return Gain(0, 0)
        whole.sides = &self.all_sides[self.starts[case]]
        for i in range(whole.length):
            place += is_first(whole.tokens, i)
            whole.sides[i] = chosen[place - 1]
        find_documents(&whole, held_out, scratch.stretches)
        self.trends[case] = trend_of(whole)
        return gain_of(whole, scratch.tally)


cdef inline TopicTokens topic_of(
    const Token* tokens, double* sides, Py_ssize_t length
) noexcept nogil:
    return TopicTokens(tokens, sides, length, NULL, NULL, 0, 0)


cdef void find_documents(TopicTokens* topic, const uint8_t* scored, Stretch* room) noexcept nogil:
    """List the documents that are `scored`, or all if that is NULL, and the others."""
    cdef const Token* tokens = topic.tokens
    cdef Py_ssize_t i, n_documents = 0, n_scored = 0
    cdef Stretch document
    cdef bint is_scored
    topic.fitted, topic.scored, room[0].first = room, room + topic.length + 1, 0
    for i in range(1, topic.length + 1):
        room[n_documents].last = room[n_documents + 1].first = i
        n_documents += i == topic.length or tokens[i].document != tokens[i - 1].document
    for i in range(n_documents):
        document = room[i]
        is_scored = scored == NULL or scored[tokens[document.first].document]
        topic.fitted[i - n_scored] = topic.scored[n_scored] = document
        n_scored += is_scored
    topic.n_fitted, topic.n_scored = n_documents - n_scored, n_scored


cdef double trend_of(TopicTokens topic) noexcept nogil:
    """Return, in standard errors, how much later the second topic's documents came."""
    cdef double times = 0, sides = 0, time_squares = 0, side_squares = 0, products = 0
    cdef double n = topic.n_scored, time, side, spread
    cdef Py_ssize_t nth, first
    for nth in range(topic.n_scored):
        first = topic.scored[nth].first
        time, side = topic.tokens[first].document, topic.sides[first] - topic.sides[0]
        times, sides, products = times + time, sides + side, products + time * side
        time_squares, side_squares = time_squares + time * time, side_squares + side * side
    if n < 2:
        return 0
    spread = (time_squares - times * times / n) * (side_squares - sides * sides / n) / n
    return (products - times * sides / n) / sqrt(spread) if spread > 1e-12 else 0


cdef inline bint is_first(const Token* tokens, Py_ssize_t i) noexcept nogil:
    return i == 0 or (
        (tokens[i].word != tokens[i - 1].word) | (tokens[i].document != tokens[i - 1].document)
    )


cdef void guess_by_word(TopicTokens topic, int32_t word) noexcept nogil:
    """Start with the documents that have this word as the second group."""
    cdef Py_ssize_t i, token
    for i in range(topic.length):
        topic.sides[i] = 0
    for i in range(topic.length):
        if topic.tokens[i].word == word:
            while i and topic.tokens[i - 1].document == topic.tokens[i].document:
                i -= 1
            for token in range(i, end_of_document(topic, i)):
                topic.sides[token] = 1


cdef void guess_by_age(TopicTokens topic) noexcept nogil:
    """Start with the newest quarter of the tokens as the second group."""
    cdef Py_ssize_t i
    for i in range(topic.length):
        topic.sides[i] = topic.tokens[i].document > topic.tokens[topic.length * 3 // 4].document


cdef void bisect(TopicTokens topic, double* tally) noexcept nogil:
    """Fit a mixture of two topics to the documents not held out, then place those held out."""
    cdef Pair pair = Pair(tally, [0, 0])
    cdef Py_ssize_t nth, first, last, i
    cdef double[2] members = [1, 1]
    cdef double side, change
    for nth in range(topic.n_fitted):
        first, last = topic.fitted[nth].first, topic.fitted[nth].last
        count(&pair, topic, first, last, 1)
        members[0] += 1 - topic.sides[first]
        members[1] += topic.sides[first]
    for _ in range(ROUNDS):
        for nth in range(topic.n_fitted):
            first, last = topic.fitted[nth].first, topic.fitted[nth].last
            side = second_side(&pair, topic, first, last, members[1] / members[0], True)
            change = side - topic.sides[first]
            if fabs(change) > SETTLED:
                members[0] -= change
                members[1] += change
                pair.size[0] -= change * (last - first)
                pair.size[1] += change * (last - first)
                for i in range(first, last):
                    topic.sides[i] = side
                    tally[2 * topic.tokens[i].word] -= change
                    tally[2 * topic.tokens[i].word + 1] += change
    for nth in range(topic.n_scored):
        first, last = topic.scored[nth].first, topic.scored[nth].last
        side = second_side(&pair, topic, first, last, members[1] / members[0], False)
        for i in range(first, last):
            topic.sides[i] = side
    wipe(tally, topic)


cdef inline double second_side(
    const Pair* pair, TopicTokens topic, Py_ssize_t first, Py_ssize_t last, double odds,
    bint counted,
) noexcept nogil:
    """Return the probability that a document is the second topic's, judged by the others."""
    cdef double own_a = counted * (1 - topic.sides[first]), own_b = counted * topic.sides[first]
    cdef double size_a = pair.size[0] - own_a * (last - first) + 0.5
    cdef double size_b = pair.size[1] - own_b * (last - first) + 0.5
    cdef double scale_a = 1 + size_b / size_a, scale_b = 1 + size_a / size_b
    cdef double a = 1, b = odds
    cdef Py_ssize_t i
    for i in range(first, last):
        a *= (pair.tally[2 * topic.tokens[i].word] - own_a) * scale_a + SHRINKAGE
        b *= (pair.tally[2 * topic.tokens[i].word + 1] - own_b) * scale_b + SHRINKAGE
        if (i - first) % RUN == RUN - 1:
            a, b = 1, min(max(b / a, 1 / HUGE), HUGE)
    return b / (a + b)


cdef Gain gain_of(TopicTokens topic, double* tally) noexcept nogil:
    """Return the gain of two topics over one on the documents that are scored."""
    cdef Pair pair = Pair(tally, [0, 0])
    cdef Py_ssize_t nth, first, last, mix
    cdef double[MIXES] grid
    cdef double[2] gains
    cdef double[2] sums = [0, 0], squares = [0, 0]  # by weighting
    cdef double n_scored = topic.n_scored, second, variance
    cdef int way
    count(&pair, topic, 0, topic.length, 1)
    grid[0], grid[1], second = 0, 1, second_share(&pair)
    for mix in range(MIXES - 2):
        grid[mix + 2] = TILT[mix] * second / (TILT[mix] * second + 1 - second)
    for nth in range(topic.n_scored):
        first, last = topic.scored[nth].first, topic.scored[nth].last
        count(&pair, topic, first, last, -1)
        document_gains(&pair, topic.tokens, first, last, grid, gains)
        count(&pair, topic, first, last, 1)
        for way in range(2):
            sums[way] += gains[way]
            squares[way] += gains[way] * gains[way]
    wipe(tally, topic)
    way = sums[1] > sums[0]
    variance = squares[way]
    if n_scored > 1:
        variance = max(variance - sums[way] * sums[way] / n_scored, 0) * n_scored / (n_scored - 1)
    return Gain(sums[way], sqrt(variance))


cdef inline void document_gains(
    const Pair* pair, const Token* tokens, Py_ssize_t first, Py_ssize_t last, const double* grid,
    double* gains,
) noexcept nogil:
    cdef double[MIXES] ratio
    cdef double second = second_share(pair), scale_a = 1 / (1 - second), scale_b = 1 / second
    cdef double a, b, inverse, total, carried = 0, apart, mingled = 0
    cdef Py_ssize_t i, mix
    for mix in range(MIXES):
        ratio[mix] = 1
    for i in range(first, last):
        a = max(pair.tally[2 * tokens[i].word], 0)
        b = max(pair.tally[2 * tokens[i].word + 1], 0)
        inverse = 1 / (a + b + SHRINKAGE)
        a, b = (a * scale_a + SHRINKAGE) * inverse, (b * scale_b + SHRINKAGE) * inverse
        for mix in range(MIXES):
            ratio[mix] *= a + (b - a) * grid[mix]
        if (i - first) % RUN == RUN - 1:
            total = 0
            for mix in range(MIXES):
                total += ratio[mix]
            carried += log(total)
            for mix in range(MIXES):
                ratio[mix] *= 1 / total
    apart = (1 - BLENDED) * ((1 - second) * ratio[0] + second * ratio[1])
    for mix in range(MIXES - 2):
        apart += BLENDED / (MIXES - 2) * ratio[mix + 2]
        mingled += MINGLING[mix] * ratio[mix + 2]
    gains[0], gains[1] = carried + log(apart), carried + log(mingled + 1e-300)


cdef inline double second_share(const Pair* pair) noexcept nogil:
    return (pair.size[1] + 0.5) / (pair.size[0] + pair.size[1] + 1)


cdef inline Py_ssize_t end_of_document(TopicTokens topic, Py_ssize_t first) noexcept nogil:
    cdef Py_ssize_t last = first + 1
    while last < topic.length and topic.tokens[last].document == topic.tokens[first].document:
        last += 1
    return last


cdef inline void count(
    Pair* pair, TopicTokens topic, Py_ssize_t first, Py_ssize_t last, double sign
) noexcept nogil:
    cdef double second = 0, side
    cdef double* both
    cdef Py_ssize_t i
    for i in range(first, last):
        both, side = pair.tally + 2 * topic.tokens[i].word, topic.sides[i]
        both[0], both[1] = both[0] + sign * (1 - side), both[1] + sign * side
        second += side
    pair.size[0] += sign * (last - first - second)
    pair.size[1] += sign * second


cdef inline void wipe(double* tally, TopicTokens topic) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(topic.length):
        tally[2 * topic.tokens[i].word] = tally[2 * topic.tokens[i].word + 1] = 0
