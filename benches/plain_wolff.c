/* The baseline of docs/performance.md for `lagwalk ising`: the same chain on R250, at L = 16 and the critical
 * coupling, written as anyone would. Prints clusters per second.
 *
 *   gcc -O3 benches/plain_wolff.c -o target/plain_wolff -lm && target/plain_wolff 2e6
 */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { L = 16, SITES = L * L, P = 250, Q = 103, RING = 256 };

static uint32_t ring[RING], drawn = P;
static int neighbours[SITES][4], stack[SITES];
static signed char spins[SITES];

static inline uint32_t draw(void) {
    uint32_t number = ring[(drawn - P) % RING] ^ ring[(drawn - Q) % RING];
    return ring[drawn++ % RING] = number;
}

static void flip_cluster(uint32_t cluster, uint32_t mu) {
    int site = (int)((uint64_t)(cluster * 0x9E3779B9u) * SITES >> 32), old = spins[site], depth = 0;
    spins[site] = -old;
    stack[depth++] = site;
    while (depth > 0) {
        site = stack[--depth];
        for (int side = 0; side < 4; side++) {
            int neighbour = neighbours[site][side];
            if (spins[neighbour] == old && draw() < mu) {
                spins[neighbour] = -old;
                stack[depth++] = neighbour;
            }
        }
    }
}

static int energy(void) {
    int sum = 0;
    for (int site = 0; site < SITES; site++)
        sum -= spins[site] * (spins[neighbours[site][0]] + spins[neighbours[site][2]]);
    return sum;
}

int main(int argc, char **argv) {
    if (argc != 2 || atof(argv[1]) < 1) {
        fputs("usage: plain_wolff CLUSTERS\n", stderr);
        return 2;
    }
    uint64_t clusters = (uint64_t)atof(argv[1]), state = 1;
    for (int i = 0; i < P; i++) {
        state = state * 6364136223846793005u + 1442695040888963407u;
        ring[i] = (uint32_t)(state >> 32);
    }
    for (int site = 0; site < SITES; site++) {
        int x = site % L, y = site / L, *around = neighbours[site];
        around[0] = y * L + (x + 1) % L;
        around[1] = y * L + (x + L - 1) % L;
        around[2] = (y + 1) % L * L + x;
        around[3] = (y + L - 1) % L * L + x;
        spins[site] = 1;
    }
    const double coupling = log(1 + sqrt(2)) / 2;
    const uint32_t mu = (uint32_t)round(ldexp(1 - exp(-2 * coupling), 32));
    double sum = 0, squares = 0;
    struct timespec began, ended;
    clock_gettime(CLOCK_MONOTONIC, &began);
    for (uint64_t cluster = 0; cluster < clusters; cluster++) {
        flip_cluster((uint32_t)cluster, mu);
        double now = energy();
        sum += now;
        squares += now * now;
    }
    clock_gettime(CLOCK_MONOTONIC, &ended);
    double seconds = (double)(ended.tv_sec - began.tv_sec) + 1e-9 * (double)(ended.tv_nsec - began.tv_nsec);
    double mean = sum / (double)clusters, variance = squares / (double)clusters - mean * mean;
    printf("%.3e clusters/s, specific heat %.4f\n", (double)clusters / seconds, coupling * coupling * variance / SITES);
    return 0;
}
