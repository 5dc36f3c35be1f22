/* Writes random() as 32-bit words until the pipe closes. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#ifndef __GLIBC__
#error "this is not glibc"
#endif

int main(void) {
    srandom(1);
    for (;;) {
        uint32_t word = (uint32_t)random();
        if (fwrite(&word, sizeof word, 1, stdout) != 1) return 0;
    }
}
