# The loops that make the sources' tables.

# NumPy's documented C interface to a bit generator, as far as it is used.
ctypedef struct BitGenerator:
    void *state
    uint64_t (*next_uint64)(void *) noexcept nogil
    uint32_t (*next_uint32)(void *) noexcept nogil


cdef BitGenerator *unwrap(bit_generator) except NULL:
    return <BitGenerator *>PyCapsule_GetPointer(bit_generator.capsule, "BitGenerator")


def draw_bit_matrices(bit_generator, int bit, size_t count, int rows, int columns):
    """Fill matrices row by row with one bit of each 32 drawn: (columns, count) words."""
    cdef BitGenerator *stream = unwrap(bit_generator)
    result = np.zeros((count, columns), np.uint64)
    cdef uint64_t[:, ::1] words = result
    cdef uint64_t drawn
    cdef size_t j
    cdef int r, c
    with bit_generator.lock, nogil:
        for j in range(count):
            for r in range(rows):
                for c in range(columns):
                    drawn = stream.next_uint32(stream.state) >> bit & 1
                    words[j, c] |= drawn << (63 - r)
    return np.ascontiguousarray(result.T)


def draw_permutations(bit_generator, int count, uint16_t base):
    """Shuffle 0..base-1 `count` times, from the top down, with masked rejection."""
    cdef BitGenerator *stream = unwrap(bit_generator)
    result = np.empty((count, base), np.uint16)
    cdef uint16_t[:, ::1] tables = result
    cdef uint32_t i, j, mask
    cdef int k
    with bit_generator.lock, nogil:
        for k in range(count):
            for i in range(base):
                tables[k, i] = <uint16_t>i
            i, mask = base - 1, 0xFFFF
            while i:
                while mask >> 1 >= i:
                    mask >>= 1
                j = stream.next_uint32(stream.state) & mask
                # A rejected draw swaps i with itself, which needs no branch.
                tables[k, i], tables[k, min(i, j)] = tables[k, min(i, j)], tables[k, i]
                i -= j <= i
    return result


def hash_words(const uint64_t[::1] keys, size_t count):
    """Return the first `count` outputs of SplitMix64 from each key: (count, keys)."""
    result = np.empty((count, keys.shape[0]), np.uint64)
    cdef uint64_t[:, ::1] words = result
    cdef size_t t, j
    for t in range(count):
        for j in range(<size_t>keys.shape[0]):
            words[t, j] = hash_word(keys[j], t)
    return result


def multiply_bit_matrices(const uint64_t[:, ::1] left, const uint64_t[:, ::1] right):
    """Multiply each coordinate's matrices over GF(2); both are (columns, d) words."""
    result = np.empty((right.shape[0], right.shape[1]), np.uint64)
    cdef uint64_t[:, ::1] product = result
    with nogil:
        multiply_bits(
            isa_for(False), &left[0, 0], <int>left.shape[0], &right[0, 0],
            <int>right.shape[0], right.shape[1], &product[0, 0],
        )
    return result


def continue_bit_columns(const uint64_t[::1] polynomials, uint64_t[:, ::1] words):
    """Fill each coordinate's columns from its degree on, by Sobol's recurrence."""
    with nogil:
        continue_columns(
            isa_for(False), &polynomials[0], &words[0, 0], <int>words.shape[0], words.shape[1]
        )


def braaten_weller_permutation(const uint8_t[::1] ties_up):
    """Return the greedy permutation whose base is the length of `ties_up`."""
    cdef uint32_t base = <uint32_t>ties_up.shape[0]
    result = np.empty(base, np.uint32)
    cdef uint32_t[::1] permutation = result
    cdef int32_t[::1] work = np.empty(2 * base, np.int32)
    with nogil:
        greedy_permutation(active_isa(), base, &ties_up[0], &work[0], &permutation[0])
    return result
