/* Preloaded, makes a volume that cannot flush, and on which `rename` fails while the file "held" exists. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

int fsync(int descriptor) {
    errno = ENOTSUP;
    return -1;
}

int rename(const char *from, const char *to) {
    if (access("held", F_OK) != 0) return renameat(AT_FDCWD, from, AT_FDCWD, to);
    errno = EACCES;
    return -1;
}
