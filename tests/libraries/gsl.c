/* Writes the GSL generator of this name as 32-bit words until the pipe closes. */
#include <gsl/gsl_rng.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

int main(int argc, char **argv) {
    for (const gsl_rng_type **type = gsl_rng_types_setup(); argc == 2 && *type; type++) {
        if (strcmp((*type)->name, argv[1]) != 0) continue;
        gsl_rng *rng = gsl_rng_alloc(*type);
        gsl_rng_set(rng, 1);
        for (;;) {
            uint32_t word = (uint32_t)gsl_rng_get(rng);
            if (fwrite(&word, sizeof word, 1, stdout) != 1) return 0;
        }
    }
    return 2;
}
