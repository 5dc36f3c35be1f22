/* The baseline of docs/performance.md: Algorithm P at mu = 31/32 on the lags (89,38), written as
 * anyone would. Prints walks per second.
 *
 *   gcc -O3 benches/plain_loop.c -o target/plain_loop && target/plain_loop gfsr 1e8
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { P = 89, Q = 38, RING = 128, BINS = 1024 };

static uint32_t ring[RING];
static uint64_t counts[BINS + 1];

static inline void walk(int additive, uint64_t walks) {
    const uint32_t mu = 31u << 27;
    uint32_t i = P;
    for (uint64_t w = 0; w < walks; w++) {
        uint32_t length = 0, r;
        do {
            uint32_t a = ring[(i - P) % RING], b = ring[(i - Q) % RING];
            r = ring[i++ % RING] = additive ? a + b : a ^ b;
            length++;
        } while (r < mu);
        counts[length < BINS ? length : BINS]++;
    }
}

int main(int argc, char **argv) {
    if (argc != 3 || (strcmp(argv[1], "gfsr") && strcmp(argv[1], "lfg")) || atof(argv[2]) < 1) {
        fputs("usage: plain_loop gfsr|lfg WALKS\n", stderr);
        return 2;
    }
    uint64_t walks = (uint64_t)atof(argv[2]), state = 1;
    for (int i = 0; i < P; i++) {
        state = state * 6364136223846793005u + 1442695040888963407u;
        ring[i] = (uint32_t)(state >> 32);
    }
    struct timespec began, ended;
    clock_gettime(CLOCK_MONOTONIC, &began);
    if (strcmp(argv[1], "lfg") == 0) walk(1, walks); else walk(0, walks);
    clock_gettime(CLOCK_MONOTONIC, &ended);
    double seconds = (double)(ended.tv_sec - began.tv_sec) + 1e-9 * (double)(ended.tv_nsec - began.tv_nsec);
    printf("%.3e walks/s, %llu of length %d\n", (double)walks / seconds, (unsigned long long)counts[P], P);
    return 0;
}
