// 128-bit vectors in the compilers' own notation, which become SSE2, NEON or the like.
#include "simd/loops_body.h"

namespace photonmix {

namespace {

struct PortableLanes {
  static constexpr int kWidth = 4;
  using Floats = float __attribute__((vector_size(16)));
  using Ints = std::int32_t __attribute__((vector_size(16)));
  using Doubles = double __attribute__((vector_size(16)));

  static bool any(Ints mask) {
    std::array<std::uint64_t, 2> halves{};
    std::memcpy(halves.data(), &mask, sizeof mask);
    return (halves[0] | halves[1]) != 0;
  }
  static Ints truncate(Floats value, Floats& whole) {
    const Ints result = __builtin_convertvector(value, Ints);
    whole = __builtin_convertvector(result, Floats);
    return result;
  }
  static Floats lookup(const float* table, const std::int32_t* at) {
    return Floats{table[at[0]], table[at[1]], table[at[2]], table[at[3]]};
  }
};

}  // namespace

const Loops& portable_loops() {
  static constexpr Loops kLoops = LoopsBody<PortableLanes>::table("portable");
  return kLoops;
}

}  // namespace photonmix
