/* The baseline for generators in WGSL in docs/performance.md: Algorithm P at mu = 31/32, with each generator written in
 * plain C as its authors define it. Prints walks per second.
 *
 *   gcc -O3 benches/plain_generators.c -o target/plain_generators && target/plain_generators mt19937 3e7
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { BINS = 1024, WORDS = 624, MIDDLE = 397 };

static uint64_t counts[BINS + 1];

typedef struct {
    uint32_t x[WORDS];
    uint32_t place;
} Large;

typedef struct {
    uint32_t a, b, c, d, e, f;
} Small;

static inline uint32_t rotated(uint32_t x, int bits) { return x << bits | x >> (32 - bits); }

static inline uint32_t pcg_hash(Small *s, Large *unused) {
    s->a = s->a * 747796405u + 2891336453u;
    uint32_t word = ((s->a >> ((s->a >> 28) + 4)) ^ s->a) * 277803737u;
    return word >> 22 ^ word;
}

static inline uint32_t xorwow(Small *s, Large *unused) {
    uint32_t t = s->a ^ s->a >> 2;
    s->a = s->b, s->b = s->c, s->c = s->d, s->d = s->e;
    s->e ^= s->e << 4 ^ t ^ t << 1;
    return s->e + (s->f += 362437);
}

static inline uint32_t xoshiro128pp(Small *s, Large *unused) {
    uint32_t result = rotated(s->a + s->d, 7) + s->a, t = s->b << 9;
    s->c ^= s->a, s->d ^= s->b, s->b ^= s->c, s->a ^= s->d;
    s->c ^= t, s->d = rotated(s->d, 11);
    return result;
}

static inline uint32_t twisted(uint32_t word, uint32_t next, uint32_t far) {
    uint32_t y = (word & 0x80000000u) | (next & 0x7fffffffu);
    return far ^ y >> 1 ^ (-(y & 1) & 0x9908b0dfu);
}

static inline uint32_t mt19937(Small *s, Large *l) {
    if (s->f >= WORDS) {
        uint32_t *x = l->x;
        for (int i = 0; i < WORDS - MIDDLE; i++) x[i] = twisted(x[i], x[i + 1], x[i + MIDDLE]);
        for (int i = WORDS - MIDDLE; i < WORDS - 1; i++) x[i] = twisted(x[i], x[i + 1], x[i + MIDDLE - WORDS]);
        x[WORDS - 1] = twisted(x[WORDS - 1], x[0], x[MIDDLE - 1]);
        s->f = 0;
    }
    uint32_t y = l->x[s->f++];
    y ^= y >> 11;
    y ^= y << 7 & 0x9d2c5680u;
    y ^= y << 15 & 0xefc60000u;
    return y ^ y >> 18;
}

static inline uint32_t philox(Small *s, Large *l) {
    if (s->f >= 4) {
        uint32_t x = s->a, y = s->b, z = s->c, w = s->d, low = s->e, high = l->place;
        for (int round = 0; round < 10; round++, low += 0x9e3779b9u, high += 0xbb67ae85u) {
            uint64_t first = (uint64_t)0xd2511f53u * x, second = (uint64_t)0xcd9e8d57u * z;
            x = second >> 32 ^ y ^ low, y = second, z = first >> 32 ^ w ^ high, w = first;
        }
        l->x[0] = x, l->x[1] = y, l->x[2] = z, l->x[3] = w;
        s->b += ++s->a == 0, s->f = 0;
    }
    return l->x[s->f++];
}

#define WALK(next)                                   \
    for (uint64_t w = 0; w < walks; w++) {           \
        uint32_t length = 0;                         \
        do length++;                                 \
        while (next(&small, &large) < 31u << 27);    \
        counts[length < BINS ? length : BINS]++;     \
    }

int main(int argc, char **argv) {
    const char *name = argc == 3 && atof(argv[2]) >= 1 ? argv[1] : "";
    uint64_t walks = *name ? (uint64_t)atof(argv[2]) : 0;
    /* The seed depends on an argument, so that the compiler cannot work with it. */
    Small small = {(uint32_t)walks, 362436069u * argc, 521288629u * argc, 88675123u * argc, 5783321u * argc, WORDS};
    static Large large;
    large.place = argc;
    for (int i = 0; i < WORDS; i++) large.x[i] = pcg_hash(&small, &large);

    struct timespec began, ended;
    clock_gettime(CLOCK_MONOTONIC, &began);
    if (!strcmp(name, "pcg-hash")) WALK(pcg_hash)
    else if (!strcmp(name, "xorwow")) WALK(xorwow)
    else if (!strcmp(name, "xoshiro128pp")) WALK(xoshiro128pp)
    else if (!strcmp(name, "mt19937")) WALK(mt19937)
    else if (!strcmp(name, "philox")) WALK(philox)
    else return fputs("usage: plain_generators pcg-hash|xorwow|xoshiro128pp|mt19937|philox WALKS\n", stderr), 2;
    clock_gettime(CLOCK_MONOTONIC, &ended);
    double seconds = (double)(ended.tv_sec - began.tv_sec) + 1e-9 * (double)(ended.tv_nsec - began.tv_nsec);
    printf("%.3e walks/s, %llu of length 1\n", (double)walks / seconds, (unsigned long long)counts[1]);
    return 0;
}
