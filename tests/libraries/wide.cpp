// Writes the 48-bit engine of this name as 64-bit words until the pipe closes.
#include <boost/random/lagged_fibonacci.hpp>
#include <cstdint>
#include <cstdio>
#include <random>
#include <string>

template <class Engine> int write(double scale) {
    static Engine engine;
    for (;;) {
        std::uint64_t word = static_cast<std::uint64_t>(engine() * scale);
        if (std::fwrite(&word, sizeof word, 1, stdout) != 1) return 0;
    }
}

#define FAMILY(lag) \
    if (name == "boost" #lag) return write<boost::random::lagged_fibonacci##lag>(0x1p48);

int main(int argc, char **argv) {
    const std::string name = argc == 2 ? argv[1] : "";
    if (name == "ranlux48-base") return write<std::ranlux48_base>(1);
    if (name == "ranlux48") return write<std::ranlux48>(1);
    FAMILY(607) FAMILY(1279) FAMILY(2281) FAMILY(3217) FAMILY(4423)
    FAMILY(9689) FAMILY(19937) FAMILY(23209) FAMILY(44497)
    return 2;
}
