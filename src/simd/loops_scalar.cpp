// One value at a time: the baseline that the vector paths are measured against.
#include "simd/loops_body.h"

namespace photonmix {

namespace {

struct ScalarLanes {
  static constexpr int kWidth = 1;
  using Floats = float;
  using Ints = std::int32_t;
  using Doubles = double;

  static unsigned below(Floats value, float limit) { return static_cast<unsigned>(value < limit); }
  static Floats to_floats(Ints value) { return static_cast<Floats>(value); }
  static Floats fraction(Floats value) { return value - to_floats(static_cast<Ints>(value)); }
  static Floats halved(Floats value, Floats times) {
    Ints bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    bits -= static_cast<Ints>(times) << 23;
    std::memcpy(&value, &bits, sizeof bits);
    return value;
  }
  static double sum(Doubles value) { return value; }
  static float sum(Floats value) { return value; }
  using Four = std::array<float, 4>;
  static Four four(const Four& values) { return values; }
  static int piece(Floats x, const std::array<float, 3>& limits) {
    return x < limits[1] ? static_cast<int>(x >= limits[0]) : 2 + static_cast<int>(x >= limits[2]);
  }
  static Floats pick(const Four& values, int piece) { return values[piece]; }
  static Floats lookup(const float* table, int /*size*/, const std::int32_t* at) {
    return table[*at];
  }
};

}  // namespace

const Loops& scalar_loops() {
  static constexpr Loops kLoops = LoopsBody<ScalarLanes>::table("scalar");
  return kLoops;
}

}  // namespace photonmix
