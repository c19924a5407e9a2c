// 128-bit vectors in the compilers' own notation, which become SSE2, NEON or the like.
#include "simd/loops_body.h"

namespace photonmix {

namespace {

struct PortableLanes {
  static constexpr int kWidth = 4;
  using Floats = float __attribute__((vector_size(16)));
  using Ints = std::int32_t __attribute__((vector_size(16)));
  using Doubles = double __attribute__((vector_size(16)));

  static unsigned below(Floats value, float limit) {
    const Ints picked = (value < limit) & Ints{1, 2, 4, 8};
    std::array<std::uint64_t, 2> halves{};
    std::memcpy(halves.data(), &picked, sizeof picked);
    const std::uint64_t both = halves[0] | halves[1];
    return static_cast<unsigned>(both | both >> 32U);
  }
  static Floats to_floats(Ints value) { return __builtin_convertvector(value, Floats); }
  static Floats fraction(Floats value) {
    return value - to_floats(__builtin_convertvector(value, Ints));
  }
  static Floats halved(Floats value, Floats times) {
    const Ints exponent = __builtin_convertvector(times, Ints);
    return reinterpret_cast<Floats>(reinterpret_cast<Ints>(value) - (exponent << 23));
  }
  static double sum(Doubles value) { return value[0] + value[1]; }
  static float sum(Floats value) { return (value[0] + value[1]) + (value[2] + value[3]); }
  // The first value's bits, then those that flip at each limit.
  using Four = std::array<Ints, 4>;
  static Four four(const std::array<float, 4>& values) {
    std::array<std::int32_t, 4> bits{};
    std::memcpy(bits.data(), values.data(), sizeof bits);
    return {bits[0] + Ints{}, (bits[0] ^ bits[1]) + Ints{}, (bits[1] ^ bits[2]) + Ints{},
            (bits[2] ^ bits[3]) + Ints{}};
  }
  static std::array<Ints, 3> piece(Floats x, const std::array<float, 3>& limits) {
    return {x >= limits[0], x >= limits[1], x >= limits[2]};
  }
  static Floats pick(const Four& values, const std::array<Ints, 3>& past) {
    return reinterpret_cast<Floats>(values[0] ^ (values[1] & past[0]) ^ (values[2] & past[1]) ^
                                    (values[3] & past[2]));
  }
  static Floats lookup(const float* table, int /*size*/, const std::int32_t* at) {
    return Floats{table[at[0]], table[at[1]], table[at[2]], table[at[3]]};
  }
};

}  // namespace

const Loops& portable_loops() {
  static constexpr Loops kLoops = LoopsBody<PortableLanes>::table("portable");
  return kLoops;
}

}  // namespace photonmix
