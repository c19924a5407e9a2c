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

  static bool any(Ints mask) { return _mm256_movemask_ps(reinterpret_cast<__m256>(mask)) != 0; }
  static Ints truncate(Floats value, Floats& whole) {
    const Ints result = __builtin_convertvector(value, Ints);
    whole = __builtin_convertvector(result, Floats);
    return result;
  }
  static Floats lookup(const float* table, const std::int32_t* at) {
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
