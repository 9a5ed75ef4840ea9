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
    weigh_places,
)

cdef enum:
    START_ROUNDS = 2
    AHEAD = 3  # tokens
    # Each draw waits for the one before it, so the chains of several documents take turns.
    WAYS = 4
    # A chain copies the weights of its first places, for its first tokens, into a small table.
    NEAR_PLACES = 32
    NEAR_TOKENS = 1024

BLOCK_SIZE = BLOCK


cdef struct Model:
    const float* weights
    const float* block_sums
    const float* prior
    Py_ssize_t n_slots
    Py_ssize_t n_blocks


cdef struct Chain:
    const int32_t* words
    uint16_t* labels
    uint16_t* samples
    float* predictive
    Py_ssize_t length
    # The document's topics and their counts, in any order. A topic that falls to 0 keeps its
    # place until another needs it, which spares the sweep a branch that it could not predict.
    int n_places
    int no_topic  # in a place never used: the last slot, which is always padding
    int32_t* topics
    float* counts
    float* near  # NEAR_TOKENS x NEAR_PLACES
    uint64_t random
    # The draw under way.
    float* sums
    float own  # the weight of the document's topics
    float rest  # and of the prior
    int place  # -1 for the prior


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
    cdef int32_t[:, ::1] topics = aligned_table(WAYS, n_slots + BLOCK, np.int32)
    cdef float[:, ::1] scratch = aligned_table(2 * WAYS + 3, n_slots + BLOCK, np.float32)
    cdef Model model = Model(
        &weights[0, 0], &block_sums[0, 0], &prior[0], n_slots, block_sums.shape[1]
    )
    # Documents that take turns should end together. Their order changes no draw.
    lengths = np.diff(offsets)
    cdef int64_t[::1] order = np.argsort(-lengths)[: np.count_nonzero(lengths)]
    cdef Py_ssize_t n_near = min(lengths.max(initial=1), NEAR_TOKENS)
    cdef float[:, ::1] near = aligned_table(WAYS, n_near * NEAR_PLACES, np.float32)
    cdef float concentration = np.sum(prior)
    cdef Py_ssize_t group, way, n_ways, document, first, token, sweep
    cdef Chain chains[WAYS]
    cdef Chain* chain

    with nogil:
        near[:, :] = 0
        scratch[:, :] = 0
        for group in range((order.shape[0] + WAYS - 1) // WAYS):
            n_ways = min(WAYS, order.shape[0] - group * WAYS)
            for way in range(n_ways):
                document, chain = order[group * WAYS + way], &chains[way]
                first = offsets[document]
                chain[0] = Chain(
                    &words[first], &labels[first], &samples[first, 0], &predictive[first],
                    offsets[document + 1] - first, 0, n_slots - 1, &topics[way, 0],
                    &scratch[2 * way, 0], &near[way, 0], open_stream(key, position + document),
                    &scratch[2 * way + 1, 0], 0, 0, 0,
                )
                widen(chain)
                if not resume:
                    start(&model, chain, &scratch[2 * WAYS, 0], &scratch[2 * WAYS + 1, 0])
                count_labels(&model, chain, &scratch[2 * WAYS + 2, 0])
                for token in range(chain.length):
                    chain.predictive[token] = 0
                if patience:
                    settle(&model, chain, burn_in, patience)
            for sweep in range(0 if patience else -burn_in, n_kept):
                sweep_chains(&model, chains, n_ways, sweep, n_kept)
            # Along the chain, 1 / normaliser averages to the reciprocal of the probability.
            for way in range(n_ways):
                chain = &chains[way]
                for token in range(chain.length):
                    chain.predictive[token] = n_kept / (
                        chain.predictive[token] * (concentration + chain.length - 1)
                    )


def aligned_table(Py_ssize_t n_rows, Py_ssize_t width, dtype):
    """An unfilled table that starts on a cache line, so that no vector straddles two."""
    spare = np.empty(n_rows * width + BLOCK, dtype)
    skip = -spare.ctypes.data % 64 // spare.itemsize
    return spare[skip : skip + n_rows * width].reshape(n_rows, width)


cdef void sweep_chains(
    const Model* model, Chain* chains, Py_ssize_t n_ways, Py_ssize_t sweep, Py_ssize_t n_kept
) noexcept nogil:
    """Redraw every token once. The longest chain is first, and sweeps below 0 are not kept."""
    cdef Py_ssize_t token, way
    cdef Chain* chain
    cdef int topic
    for token in range(chains[0].length):
        while token >= chains[n_ways - 1].length:
            n_ways -= 1
        # One short stage for every chain, then the next: the processor overlaps the chains.
        for way in range(n_ways):
            chain = &chains[way]
            change_count(chain.topics, chain.counts, chain.n_places, chain.labels[token], -1)
            weigh(model, chain, token)
        for way in range(n_ways):
            choose(&chains[way])
        for way in range(n_ways):
            chain = &chains[way]
            chain.labels[token] = topic = chosen_topic(model, chain, token)
            if chain.place < 0:
                add(model, chain, topic, 1)
            else:
                change_count(chain.topics, chain.counts, chain.n_places, topic, 1)
            if sweep >= 0:
                chain.samples[token * n_kept + sweep] = topic
                chain.predictive[token] += 1 / (chain.own + chain.rest)


cdef void start(const Model* model, Chain* chain, float* shares, float* pull) noexcept nogil:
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
        for token in range(chain.length):
            repeats += 1
            if step == 0 and token + AHEAD < chain.length:
                fetch_row(model, chain.words[token + AHEAD])
            if token + 1 < chain.length and chain.words[token + 1] == chain.words[token]:
                continue
            row = model.weights + chain.words[token] * n_slots
            if step:
                total = dot(row, shares, n_slots)
            else:
                total = model.block_sums[(<Py_ssize_t>chain.words[token] + 1) * model.n_blocks - 1]
            count, repeats = repeats / total, 0
            for slot in range(n_slots):
                pull[slot] += count * row[slot]
        for slot in range(n_slots):
            count = shares[slot] * pull[slot]
            # Shrinking small counts keeps a lone token from holding up a topic by itself.
            shares[slot] = model.prior[slot] + count * (count / (count + <float>0.5))
    for slot in range(n_slots):
        if shares[slot] - model.prior[slot] > 0.3:
            add(model, chain, slot, shares[slot] - model.prior[slot])
    for token in range(chain.length):
        weigh(model, chain, token)
        choose(chain)
        chain.labels[token] = chosen_topic(model, chain, token)


cdef void count_labels(const Model* model, Chain* chain, float* zeros) noexcept nogil:
    cdef Py_ssize_t token, place
    cdef int topic
    for token in range(chain.length):
        zeros[chain.labels[token]] += 1
    for place in range(chain.n_places):
        topic = chain.topics[place]
        chain.counts[place], zeros[topic] = zeros[topic], 0
    for token in range(chain.length):
        topic = chain.labels[token]
        if zeros[topic]:
            add(model, chain, topic, zeros[topic])
            zeros[topic] = 0


cdef void settle(const Model* model, Chain* chain, int burn_in, int patience) noexcept nogil:
    cdef double best = -INFINITY, score
    cdef int sweep, best_sweep = 0
    for sweep in range(burn_in):
        sweep_chains(model, chain, 1, -1, 0)
        score = log_probability(model, chain)
        if score > best:
            best, best_sweep = score, sweep
        elif sweep - best_sweep >= patience:
            return


cdef double log_probability(const Model* model, const Chain* chain) noexcept nogil:
    """Of the chain's state, up to a constant."""
    cdef double total = 0, prior
    cdef Py_ssize_t i
    for i in range(chain.length):
        total += log(model.weights[chain.words[i] * model.n_slots + chain.labels[i]])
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


cdef inline void weigh(const Model* model, Chain* chain, Py_ssize_t token) noexcept nogil:
    cdef Py_ssize_t word = chain.words[token]
    cdef const float* row = model.weights + word * model.n_slots
    chain.rest = model.block_sums[(word + 1) * model.n_blocks - 1]
    weigh_places(
        chain.topics, chain.counts, chain.n_places, row,
        chain.near + token * NEAR_PLACES, NEAR_PLACES if token < NEAR_TOKENS else 0, chain.sums,
    )


cdef inline void choose(Chain* chain) noexcept nogil:
    cdef float uniform = next_uniform(&chain.random)
    chain.place = choose_place(chain.sums, chain.n_places, chain.rest, uniform, &chain.own)


cdef inline int chosen_topic(const Model* model, Chain* chain, Py_ssize_t token) noexcept nogil:
    # Only rounding can pick a place that was never used.
    if chain.place >= 0 and chain.topics[chain.place] != chain.no_topic:
        return chain.topics[chain.place]
    cdef Py_ssize_t word = chain.words[token]
    chain.place = -1
    return draw_from_prior(
        model, model.weights + word * model.n_slots, model.block_sums + word * model.n_blocks,
        chain.rest * next_uniform(&chain.random),
    )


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


cdef inline void add(const Model* model, Chain* chain, int topic, float count) noexcept nogil:
    cdef int place = find_place(chain.topics, chain.counts, chain.n_places, topic)
    if place == chain.n_places:
        widen(chain)
    if chain.topics[place] != topic:
        seat(model, chain, place, topic)
    chain.counts[place] += count


cdef inline void seat(const Model* model, Chain* chain, int place, int topic) noexcept nogil:
    cdef const float* column = model.weights + topic
    cdef const int32_t* words = chain.words
    cdef float* near = chain.near + place
    cdef Py_ssize_t token, n_slots = model.n_slots
    chain.topics[place] = topic
    if place < NEAR_PLACES:
        for token in range(min(chain.length, NEAR_TOKENS)):
            near[token * NEAR_PLACES] = column[words[token] * n_slots]


cdef inline void widen(Chain* chain) noexcept nogil:
    cdef int place
    for place in range(chain.n_places, chain.n_places + LANES):
        chain.topics[place], chain.counts[place] = chain.no_topic, 0
    chain.n_places += LANES
