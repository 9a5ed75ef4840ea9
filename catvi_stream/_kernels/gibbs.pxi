# The local step: Gibbs draws of each token's topic, with the document's G_j integrated out.
#
# A token of word w takes slot k with probability proportional to (prior[k] + n[k]) * weights[w, k],
# where n counts the document's other tokens. The weights are fixed for the batch, so this splits
# exactly into a sum over the document's few topics and a part that depends on the word alone.

import numpy as np

from libc.math cimport INFINITY, lgamma, log
from libc.stdint cimport int32_t, int64_t, uint16_t, uint64_t

from .rng cimport next_uniform, open_stream
from .simd cimport (
    BLOCK, LANES, change_count, choose_place, dot, find_place, prefetch, search_block,
)

cdef enum:
    START_ROUNDS = 2
    AHEAD = 3  # tokens

BLOCK_SIZE = BLOCK


cdef struct Model:
    const float* weights
    const float* block_sums
    const float* prior
    Py_ssize_t n_slots
    Py_ssize_t n_blocks


cdef struct Text:
    const int32_t* words
    uint16_t* labels
    Py_ssize_t length


cdef struct Chain:
    # The document's topics and their counts, in any order. A topic that falls to 0 keeps its
    # place until another needs it, which spares the sweep a branch that it could not predict.
    int n_places
    int no_topic  # in a place never used: the last slot, which is always padding
    int32_t* topics
    float* counts
    float* sums  # scratch
    float total  # the normaliser of the latest draw
    uint64_t random


def sum_blocks(
    const float[:, ::1] weights,  # IN: words x slots, slots a multiple of BLOCK_SIZE
    const float[::1] prior,  # IN
    float[:, ::1] block_sums,  # OUT
):
    """`(weights * prior).cumsum(axis=1)[:, BLOCK_SIZE - 1 :: BLOCK_SIZE]`."""
    cdef Py_ssize_t word, block
    cdef float total
    with nogil:
        for word in range(weights.shape[0]):
            total = 0
            for block in range(block_sums.shape[1]):
                total += dot(&weights[word, block * BLOCK], &prior[block * BLOCK], BLOCK)
                block_sums[word, block] = total


def sample(
    const int64_t[::1] offsets,  # IN: document d owns tokens offsets[d] to offsets[d + 1]
    const int32_t[::1] words,  # IN: each token's row of weights
    const float[:, ::1] weights,  # IN
    const float[:, ::1] block_sums,  # IN: from sum_blocks
    const float[::1] prior,  # IN
    uint16_t[::1] labels,  # OUT: each token's last slot; also IN when resuming
    uint16_t[:, ::1] samples,  # OUT: tokens x kept sweeps
    float[::1] predictive,  # OUT: each token's probability, given the others in its document
    uint64_t key,
    uint64_t position,
    int burn_in,
    int patience,
    bint resume,
):
    """Run one chain per document, on the random stream (key, position + d).

    `burn_in` sweeps are discarded. With a `patience` above zero that is only a limit: a chain
    has settled once so many sweeps in a row have not raised its probability to a new high.
    """
    cdef Py_ssize_t n_slots = weights.shape[1], n_kept = samples.shape[1]
    cdef int32_t[::1] topics = np.empty(n_slots + LANES, np.int32)
    cdef float[:, ::1] scratch = np.zeros((5, n_slots + LANES), np.float32)
    cdef Model model = Model(
        &weights[0, 0], &block_sums[0, 0], &prior[0], n_slots, block_sums.shape[1]
    )
    cdef Chain chain = Chain(0, n_slots - 1, &topics[0], &scratch[0, 0], &scratch[1, 0], 0, 0)
    cdef float concentration = np.sum(prior)
    cdef Py_ssize_t document, first, last, token, sweep
    cdef Text text

    with nogil:
        for document in range(offsets.shape[0] - 1):
            first, last = offsets[document], offsets[document + 1]
            if first == last:
                continue
            text = Text(&words[first], &labels[first], last - first)
            chain.random = open_stream(key, position + document)
            if not resume:
                start(&model, &chain, text, &scratch[2, 0], &scratch[3, 0])
            count_labels(&chain, text, &scratch[4, 0])
            for token in range(first, last):
                predictive[token] = 0
            settle(&model, &chain, text, burn_in, patience)
            for sweep in range(n_kept):
                for token in range(first, last):
                    if resume and sweep == 0 and token + AHEAD < words.shape[0]:
                        fetch_row(&model, words[token + AHEAD])
                    redraw(&model, &chain, words[token], &labels[token])
                    samples[token, sweep] = labels[token]
                    predictive[token] += 1 / chain.total
            # Along the chain, 1 / normaliser averages to the reciprocal of the probability.
            for token in range(first, last):
                predictive[token] = n_kept / (predictive[token] * (concentration + text.length - 1))


cdef void start(
    const Model* model, Chain* chain, Text text, float* shares, float* pull
) noexcept nogil:
    """Draw the first labels from a rough dense fit, which saves many sweeps of burn-in."""
    cdef Py_ssize_t slot, token, n_slots = model.n_slots
    cdef const float* row
    cdef float repeats, count, total
    cdef int step
    for slot in range(n_slots):
        shares[slot] = model.prior[slot]
    for step in range(START_ROUNDS):
        for slot in range(n_slots):
            pull[slot] = 0
        repeats = 0
        for token in range(text.length):
            repeats += 1
            if step == 0 and token + AHEAD < text.length:
                fetch_row(model, text.words[token + AHEAD])
            if token + 1 < text.length and text.words[token + 1] == text.words[token]:
                continue
            row = model.weights + text.words[token] * n_slots
            if step:
                total = dot(row, shares, n_slots)
            else:
                total = model.block_sums[(<Py_ssize_t>text.words[token] + 1) * model.n_blocks - 1]
            count, repeats = repeats / total, 0
            for slot in range(n_slots):
                pull[slot] += count * row[slot]
        for slot in range(n_slots):
            count = shares[slot] * pull[slot]
            # Shrinking small counts keeps a lone token from holding up a topic by itself.
            shares[slot] = model.prior[slot] + count * (count / (count + <float>0.5))
    chain.n_places = 0
    widen(chain)
    for slot in range(n_slots):
        if shares[slot] - model.prior[slot] > 0.3:
            add(chain, slot, shares[slot] - model.prior[slot])
    for token in range(text.length):
        text.labels[token] = draw(model, chain, text.words[token], False)


cdef void count_labels(Chain* chain, Text text, float* zeros) noexcept nogil:
    cdef Py_ssize_t token, n_used = 0
    for token in range(text.length):
        chain.topics[n_used] = text.labels[token]
        n_used += zeros[text.labels[token]] == 0
        zeros[text.labels[token]] += 1
    for token in range(n_used):
        chain.counts[token], zeros[chain.topics[token]] = zeros[chain.topics[token]], 0
    chain.n_places = (n_used // LANES + 1) * LANES
    for token in range(n_used, chain.n_places):
        chain.topics[token], chain.counts[token] = chain.no_topic, 0


cdef void settle(
    const Model* model, Chain* chain, Text text, int burn_in, int patience
) noexcept nogil:
    cdef double best = -INFINITY, score
    cdef int sweep, best_sweep = 0
    cdef Py_ssize_t token
    for sweep in range(burn_in):
        for token in range(text.length):
            redraw(model, chain, text.words[token], &text.labels[token])
        if patience:
            score = log_probability(model, chain, text)
            if score > best:
                best, best_sweep = score, sweep
            elif sweep - best_sweep >= patience:
                return


cdef double log_probability(const Model* model, const Chain* chain, Text text) noexcept nogil:
    """Of the chain's state, up to a constant."""
    cdef double total = 0, prior
    cdef Py_ssize_t i
    for i in range(text.length):
        total += log(model.weights[text.words[i] * model.n_slots + text.labels[i]])
    for i in range(chain.n_places):
        if chain.counts[i] > 0:
            prior = model.prior[chain.topics[i]]
            total += lgamma(prior + chain.counts[i]) - lgamma(prior)
    return total


cdef inline void fetch_row(const Model* model, Py_ssize_t word) noexcept nogil:
    """Ask for a word's weights early: the whole table is far larger than the nearest caches."""
    cdef Py_ssize_t block
    prefetch(model.block_sums + (word + 1) * model.n_blocks - 1)
    for block in range(min(model.n_blocks, 16)):
        prefetch(model.weights + word * model.n_slots + block * BLOCK)


cdef inline void redraw(
    const Model* model, Chain* chain, Py_ssize_t word, uint16_t* label
) noexcept nogil:
    change_count(chain.topics, chain.counts, chain.n_places, label[0], -1)
    label[0] = draw(model, chain, word, True)


cdef inline int draw(
    const Model* model, Chain* chain, Py_ssize_t word, bint counted
) noexcept nogil:
    cdef const float* row = model.weights + word * model.n_slots
    cdef const float* sums = model.block_sums + word * model.n_blocks
    cdef float own, rest = sums[model.n_blocks - 1]
    cdef int topic, place = choose_place(
        chain.topics, chain.counts, chain.n_places, row, rest, next_uniform(&chain.random),
        chain.sums, &own,
    )
    chain.total = own + rest
    # Only rounding can pick a place that was never used.
    if place >= 0 and chain.topics[place] != chain.no_topic:
        topic = chain.topics[place]
        if counted:
            change_count(chain.topics, chain.counts, chain.n_places, topic, 1)
    else:
        topic = draw_from_prior(model, row, sums, rest * next_uniform(&chain.random))
        if counted:
            add(chain, topic, 1)
    return topic


cdef inline int draw_from_prior(
    const Model* model, const float* row, const float* sums, float target
) noexcept nogil:
    cdef int i, block = 0, chosen
    for i in range(model.n_blocks - 1):
        block += sums[i] <= target
    target -= sums[block - 1] if block else 0
    chosen = block * BLOCK
    chosen += min(search_block(model.prior + chosen, row + chosen, target), BLOCK - 1)
    # Rounding can carry the target past the last real slot, into the padding.
    while chosen > 0 and model.prior[chosen] == 0:
        chosen -= 1
    return chosen


cdef inline void add(Chain* chain, int topic, float count) noexcept nogil:
    cdef int place = find_place(chain.topics, chain.counts, chain.n_places, topic)
    if place == chain.n_places:
        widen(chain)
    chain.topics[place] = topic
    chain.counts[place] += count


cdef inline void widen(Chain* chain) noexcept nogil:
    cdef int place
    for place in range(chain.n_places, chain.n_places + LANES):
        chain.topics[place], chain.counts[place] = chain.no_topic, 0
    chain.n_places += LANES
