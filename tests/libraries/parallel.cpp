// Writes a generator of GPU simulations as 32-bit words until the pipe closes.
#include <cstdint>
#include <cstdio>
#include <string>

#include <Random123/philox.h>
#include <pcg_random.hpp>

// rocRAND's engines are plain C++, once these words of HIP mean nothing.
#define FQUALIFIERS inline
#define __device__
#include <rocrand/rocrand_xorwow.h>

template <class Next> int write(Next next) {
    for (std::uint32_t word = next(); std::fwrite(&word, sizeof word, 1, stdout) == 1;) word = next();
    return 0;
}

int main(int argc, char **argv) {
    const std::string name = argc == 2 ? argv[1] : "";
    if (name == "philox") {
        return write([count = 0u]() mutable {
            const std::uint32_t at = count++;
            return r123::Philox4x32()({{at / 4, 0, 7, 1}}, {{5, 3}})[at % 4];
        });
    }
    if (name == "pcg") return write(pcg32_oneseq_once_insecure(5));
    if (name == "pcg32") return write(pcg32(42, 54));
    if (name == "pcg64") return write([engine = pcg64(42, 54)]() mutable { return engine() >> 32; });
    if (name == "xorwow") return write(rocrand_device::xorwow_engine(0xa03697cb2c7f967full, 0, 0));
    return 2;
}
