// Preloaded into lagwalk, this writes XDG_RUNTIME_DIR to the file "seen" whenever a driver is about to be loaded.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

void *dlopen(const char *name, int flags) {
    const char *directory = getenv("XDG_RUNTIME_DIR");
    FILE *seen = fopen("seen", "w");
    fputs(directory ? directory : "unset", seen);
    fclose(seen);
    void *(*real)(const char *, int) = dlsym(RTLD_NEXT, "dlopen");
    return real(name, flags);
}
