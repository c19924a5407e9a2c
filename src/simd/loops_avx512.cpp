// AVX-512, enabled for this file's functions alone so that no compiler flag is needed.
#include "simd/loops.h"

// GCC on Windows cannot align the stack for wide values.
#if defined(__x86_64__) && !defined(_WIN32)

#include <immintrin.h>

#include <array>
#include <cmath>
#include <cstring>
#include <limits>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx512f,avx512dq,fma"))), apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx512f,avx512dq,fma")
#endif

#include "simd/loops_body.h"

namespace photonmix {

namespace {

// Where an intrinsic has a masked form, that is used: GCC 12 warns of the plain one's insides.
struct Avx512Lanes {
  static constexpr int kWidth = 16;
  static constexpr __mmask16 kAll = 0xffff;
  using Floats = float __attribute__((vector_size(64)));
  using Ints = std::int32_t __attribute__((vector_size(64)));
  using Doubles = double __attribute__((vector_size(64)));

  static unsigned below(Floats value, float limit) {
    return _mm512_cmp_ps_mask(value, _mm512_set1_ps(limit), _CMP_LT_OQ);
  }
  static Floats to_floats(Ints value) { return __builtin_convertvector(value, Floats); }
  static Floats fraction(Floats value) {
    return _mm512_maskz_reduce_ps(kAll, value, _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC);
  }
  static Floats halved(Floats value, Floats times) {
    return _mm512_maskz_scalef_ps(kAll, value, fraction(times) - times);
  }
  static float sum(Floats value) {
    const __m256 half =
        _mm512_maskz_extractf32x8_ps(0xff, value, 0) + _mm512_maskz_extractf32x8_ps(0xff, value, 1);
    __m128 quarter = _mm256_castps256_ps128(half) + _mm256_extractf128_ps(half, 1);
    quarter += _mm_movehl_ps(quarter, quarter);
    return quarter[0] + quarter[1];
  }
  static double sum(Doubles value) {
    const __m256d half =
        _mm512_maskz_extractf64x4_pd(0xf, value, 0) + _mm512_maskz_extractf64x4_pd(0xf, value, 1);
    return (half[0] + half[2]) + (half[1] + half[3]);
  }
  using Four = Floats;
  static Four four(const std::array<float, 4>& v) {
    return _mm512_maskz_broadcast_f32x4(kAll, _mm_loadu_ps(v.data()));
  }
  static Ints piece(Floats x, const std::array<float, 3>& limits) {
    const Ints first = x >= limits[0] ? Ints{} + 1 : Ints{};
    return x >= limits[2] ? Ints{} + 3 : (x >= limits[1] ? Ints{} + 2 : first);
  }
  static Floats pick(Four values, Ints piece) {
    return _mm512_maskz_permutevar_ps(kAll, values, reinterpret_cast<__m512i>(piece));
  }
  // Two registers hold a stretch of the table.
  static Floats lookup(const float* table, int size, const std::int32_t* at) {
    const __m512i index = _mm512_loadu_si512(at);
    const auto stretch = [&](int first) __attribute__((always_inline)) {
      return _mm512_permutex2var_ps(_mm512_loadu_ps(table + first), index,
                                    _mm512_loadu_ps(table + first + kWidth));
    };
    Floats found = stretch(0);
    for (int first = 2 * kWidth; first < size; first += 2 * kWidth)
      found = reinterpret_cast<Ints>(index) >= first ? stretch(first) : found;
    return found;
  }
};

constexpr Loops kAvx512Loops = LoopsBody<Avx512Lanes>::table("avx512");

}  // namespace

}  // namespace photonmix

#ifdef __clang__
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

const photonmix::Loops* photonmix::avx512_loops() { return &kAvx512Loops; }

#else

const photonmix::Loops* photonmix::avx512_loops() { return nullptr; }

#endif
