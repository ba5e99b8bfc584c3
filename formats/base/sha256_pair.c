/* FIPS 180-4, with the SHA extensions of x86. */
#include "formats/base/sha256_pair.h"

#include <stdlib.h>
#include <string.h>

enum {
    LANES = 2,
    END_MARK = 0x80,
    LENGTH_SIZE = 8,
};

#if defined(__x86_64__)
#include <cpuid.h>
#include <immintrin.h>

enum {
    ROUNDS = 64,
    WORDS_PER_VECTOR = 4,
    VECTORS_PER_BLOCK = 4,
    CPUID_BASIC = 1,
    CPUID_EXTENDED = 7,
    UPPER_HALF = 0x0e, /* a shuffle that moves it down */
};

/* The positions of the working variables in a state. */
enum {
    A,
    B,
    C,
    D,
    E,
    F,
    G,
    H
};

static const uint32_t ROUND_CONSTANTS[ROUNDS] = {
    0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5,
    0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174,
    0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da,
    0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7, 0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967,
    0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85,
    0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070,
    0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
    0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2,
};

/* In a virtual machine, each question to the processor takes microseconds. */
bool sha256_pair_is_available(void)
{
    static _Atomic enum {
        NOT_ASKED,
        ABSENT,
        PRESENT
    } answer;
    unsigned eax = 0;
    unsigned ebx = 0;
    unsigned ecx = 0;
    unsigned edx = 0;

    if (answer == NOT_ASKED)
        answer = __get_cpuid(CPUID_BASIC, &eax, &ebx, &ecx, &edx) && (ecx & bit_SSE4_1) &&
                         __get_cpuid_count(CPUID_EXTENDED, 0, &eax, &ebx, &ecx, &edx) &&
                         (ebx & bit_SHA)
                     ? PRESENT
                     : ABSENT;
    return answer == PRESENT;
}

/* One message in work. The instructions keep the eight variables in two vectors. */
struct lane {
    __m128i abef;
    __m128i cdgh;
    __m128i words[VECTORS_PER_BLOCK]; /* the last sixteen of the message schedule */
};

#define WITH_SHA __attribute__((target("sha,sse4.1")))

WITH_SHA __attribute__((always_inline)) static inline void
four_rounds(struct lane *lane, const uint8_t *block, size_t step)
{
    const __m128i big_endian = _mm_set_epi64x(0x0c0d0e0f08090a0b, 0x0405060700010203);
    __m128i *oldest = &lane->words[step % VECTORS_PER_BLOCK];

    if (step < VECTORS_PER_BLOCK) {
        *oldest = _mm_shuffle_epi8(_mm_loadu_si128((const void *)(block + step * sizeof *oldest)),
                                   big_endian);
    } else {
        const __m128i older = lane->words[(step + 1) % VECTORS_PER_BLOCK];
        const __m128i newer = lane->words[(step + 2) % VECTORS_PER_BLOCK];
        const __m128i newest = lane->words[(step + 3) % VECTORS_PER_BLOCK];

        *oldest = _mm_sha256msg2_epu32(
            _mm_add_epi32(_mm_sha256msg1_epu32(*oldest, older), _mm_alignr_epi8(newest, newer, 4)),
            newest);
    }

    const __m128i sums = _mm_add_epi32(
        *oldest, _mm_loadu_si128((const void *)&ROUND_CONSTANTS[step * WORDS_PER_VECTOR]));

    lane->cdgh = _mm_sha256rnds2_epu32(lane->cdgh, lane->abef, sums);
    lane->abef = _mm_sha256rnds2_epu32(lane->abef, lane->cdgh, _mm_shuffle_epi32(sums, UPPER_HALF));
}

WITH_SHA static struct lane load_lane(const uint32_t *state)
{
    return (struct lane){
        .abef = _mm_set_epi32((int)state[A], (int)state[B], (int)state[E], (int)state[F]),
        .cdgh = _mm_set_epi32((int)state[C], (int)state[D], (int)state[G], (int)state[H])};
}

WITH_SHA static void store_lane(__m128i abef, __m128i cdgh, uint32_t *state)
{
    state[A] = (uint32_t)_mm_extract_epi32(abef, 3);
    state[B] = (uint32_t)_mm_extract_epi32(abef, 2);
    state[C] = (uint32_t)_mm_extract_epi32(cdgh, 3);
    state[D] = (uint32_t)_mm_extract_epi32(cdgh, 2);
    state[E] = (uint32_t)_mm_extract_epi32(abef, 1);
    state[F] = (uint32_t)_mm_extract_epi32(abef, 0);
    state[G] = (uint32_t)_mm_extract_epi32(cdgh, 1);
    state[H] = (uint32_t)_mm_extract_epi32(cdgh, 0);
}

/* `size` is a number of whole blocks, in bytes. */
WITH_SHA static void compress(struct sha256_pair *pair, const uint8_t *first, const uint8_t *second,
                              size_t size)
{
    struct lane one = load_lane(pair->states[0]);
    struct lane other = load_lane(pair->states[1]);

    for (size_t done = 0; done < size; done += SHA256_BLOCK_SIZE) {
        const __m128i before[] = {one.abef, one.cdgh, other.abef, other.cdgh};

#pragma GCC unroll 16
        for (size_t step = 0; step < ROUNDS / WORDS_PER_VECTOR; step++) {
            four_rounds(&one, first + done, step);
            four_rounds(&other, second + done, step);
        }
        one.abef = _mm_add_epi32(one.abef, before[0]);
        one.cdgh = _mm_add_epi32(one.cdgh, before[1]);
        other.abef = _mm_add_epi32(other.abef, before[2]);
        other.cdgh = _mm_add_epi32(other.cdgh, before[3]);
    }
    store_lane(one.abef, one.cdgh, pair->states[0]);
    store_lane(other.abef, other.cdgh, pair->states[1]);
}
#else
bool sha256_pair_is_available(void)
{
    return false;
}

static void compress(struct sha256_pair *pair, const uint8_t *first, const uint8_t *second,
                     size_t size)
{
    (void)pair;
    (void)first;
    (void)second;
    (void)size;
    abort();
}
#endif

void sha256_pair_start(struct sha256_pair *pair)
{
    static const uint32_t initial[SHA256_STATE_WORDS] = {0x6a09e667, 0xbb67ae85, 0x3c6ef372,
                                                         0xa54ff53a, 0x510e527f, 0x9b05688c,
                                                         0x1f83d9ab, 0x5be0cd19};

    for (size_t lane = 0; lane < LANES; lane++)
        memcpy(pair->states[lane], initial, sizeof initial);
    pair->length = 0;
}

void sha256_pair_add(struct sha256_pair *pair, const uint8_t *first, const uint8_t *second,
                     size_t size)
{
    for (size_t done = 0, part = 0; done < size; done += part, pair->length += part) {
        const size_t waiting = pair->length % SHA256_BLOCK_SIZE;

        part = (size - done) / SHA256_BLOCK_SIZE * SHA256_BLOCK_SIZE;
        if (waiting == 0 && part > 0) {
            compress(pair, first + done, second + done, part);
            continue;
        }
        part = (size_t)min_u64(size - done, SHA256_BLOCK_SIZE - waiting);
        memcpy(pair->waiting[0] + waiting, first + done, part);
        memcpy(pair->waiting[1] + waiting, second + done, part);
        if (waiting + part == SHA256_BLOCK_SIZE)
            compress(pair, pair->waiting[0], pair->waiting[1], SHA256_BLOCK_SIZE);
    }
}

static void put_big_endian(uint8_t *field, uint64_t value, size_t size)
{
    for (size_t i = 0; i < size; i++)
        field[i] = (uint8_t)(value >> 8 * (size - 1 - i));
}

void sha256_pair_finish(struct sha256_pair *pair, struct digest *first, struct digest *second)
{
    struct digest *const digests[LANES] = {first, second};
    uint8_t padding[SHA256_BLOCK_SIZE + LENGTH_SIZE] = {END_MARK};
    const size_t filler = SHA256_BLOCK_SIZE - (pair->length + LENGTH_SIZE) % SHA256_BLOCK_SIZE;

    put_big_endian(padding + filler, pair->length * 8, LENGTH_SIZE);
    sha256_pair_add(pair, padding, padding, filler + LENGTH_SIZE);
    for (size_t lane = 0; lane < LANES; lane++) {
        *digests[lane] = (struct digest){.size = SHA256_SIZE};
        for (size_t i = 0; i < SHA256_STATE_WORDS; i++)
            put_big_endian(digests[lane]->data + i * sizeof(uint32_t), pair->states[lane][i],
                           sizeof(uint32_t));
    }
}
