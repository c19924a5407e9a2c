// AVX2 with FMA, enabled for this file's functions alone so that no compiler flag is needed.
#include "simd/loops.h"

// GCC on Windows cannot align the stack for 256-bit values.
#if defined(__x86_64__) && !defined(_WIN32)

#include <immintrin.h>

#include <array>
#include <cmath>
#include <cstring>
#include <limits>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx2,fma")
#endif

#include "simd/loops_body.h"

namespace photonmix {

namespace {

struct Avx2Lanes {
  static constexpr int kWidth = 8;
  using Floats = float __attribute__((vector_size(32)));
  using Ints = std::int32_t __attribute__((vector_size(32)));
  using Doubles = double __attribute__((vector_size(32)));

  static unsigned below(Floats value, float limit) {
    return _mm256_movemask_ps(reinterpret_cast<__m256>(value < limit));
  }
  static Floats to_floats(Ints value) { return __builtin_convertvector(value, Floats); }
  static Floats fraction(Floats value) {
    return value - to_floats(__builtin_convertvector(value, Ints));
  }
  static Floats halved(Floats value, Floats times) {
    const Ints exponent = __builtin_convertvector(times, Ints);
    return reinterpret_cast<Floats>(reinterpret_cast<Ints>(value) - (exponent << 23));
  }
  static double sum(Doubles value) { return (value[0] + value[2]) + (value[1] + value[3]); }
  static float sum(Floats value) {
    __m128 half = _mm256_castps256_ps128(value) + _mm256_extractf128_ps(value, 1);
    half += _mm_movehl_ps(half, half);
    return half[0] + half[1];
  }
  using Four = Floats;
  static Four four(const std::array<float, 4>& v) {
    return Four{v[0], v[1], v[2], v[3], v[0], v[1], v[2], v[3]};
  }
  static Ints piece(Floats x, const std::array<float, 3>& limits) {
    return -((x >= limits[0]) + (x >= limits[1]) + (x >= limits[2]));
  }
  static Floats pick(Four values, Ints piece) {
    return _mm256_permutevar_ps(values, reinterpret_cast<__m256i>(piece));
  }
  static Floats lookup(const float* table, int /*size*/, const std::int32_t* at) {
    return Floats{table[at[0]], table[at[1]], table[at[2]], table[at[3]],
                  table[at[4]], table[at[5]], table[at[6]], table[at[7]]};
  }
};

constexpr Loops kAvx2Loops = LoopsBody<Avx2Lanes>::table("avx2");

}  // namespace

}  // namespace photonmix

#ifdef __clang__
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

const photonmix::Loops* photonmix::avx2_loops() { return &kAvx2Loops; }

#else

const photonmix::Loops* photonmix::avx2_loops() { return nullptr; }

#endif
