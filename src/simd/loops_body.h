// The hot loops, written once over a type `Lanes` that names the vector types (Floats, Ints,
// Doubles) and supplies any(), truncate() and lookup(). Each instruction set includes this file
// under its own compiler target, after the standard headers.
#pragma once

#include <array>
#include <cmath>
#include <cstring>
#include <limits>

#include "simd/loops.h"

namespace photonmix {

template <class Lanes>
struct LoopsBody {
  using Floats = typename Lanes::Floats;
  using Ints = typename Lanes::Ints;
  using Doubles = typename Lanes::Doubles;
  static constexpr int kFloats = Lanes::kWidth;
  static constexpr int kDoubles = (Lanes::kWidth + 1) / 2;
  static constexpr float kRoundingShare = 1e-5F;

  template <class Vector, class Element>
  static Vector load(const Element* from) {
    Vector value;
    std::memcpy(&value, from, sizeof value);
    return value;
  }
  template <class Vector, class Element>
  static void store(Vector value, Element* to) {
    std::memcpy(to, &value, sizeof value);
  }
  static Floats floats(const float* from) { return load<Floats>(from); }
  static Floats splat(float value) { return value - Floats{}; }
  template <class Vector>
  static Vector larger(Vector a, Vector b) {
    return a > b ? a : b;
  }
  template <class Vector>
  static Vector smaller(Vector a, Vector b) {
    return a < b ? a : b;
  }

  // exp(-t) for t from 0 to 80: a power of two times a series about the fraction's middle.
  __attribute__((always_inline)) static Floats decay(Floats t) {
    const Floats power = t * 1.44269504F;
    Floats whole;
    const Ints exponent = Lanes::truncate(power, whole);
    const Floats f = whole - power + 0.5F;
    const Floats square = f * f;
    const Floats series =
        (0.70710678F + 0.49012907F * f) +
        square * ((0.16986579F + 0.03924733F * f) +
                  square * ((0.00680104F + 0.00094282F * f) + square * 0.00010892F));
    const Ints bits = load<Ints>(&series) - (exponent << 23);
    return load<Floats>(&bits);
  }

  __attribute__((always_inline)) static void accumulate(Floats added, const float* from, float* to,
                                                        int i) {
    const Floats sum = from == nullptr ? added : floats(from + i) + added;
    store(sum > -kRoundingShare * added ? sum : Floats{}, to + i);
  }

  static void add_source(const SourceKernel& kernel, const PhotonArrays& photons,
                         const Spans& spans, float weight, const float* from, float* to) {
    const std::array<const float*, 3> axes{photons.sphere[0].data(), photons.sphere[1].data(),
                                           photons.sphere[2].data()};
    const std::int32_t* classes = photons.psf_class.data();
    const float* weights = photons.rung_weights.data();
    const Floats cutoff = splat(kRungCutoff);
    const Floats beyond = splat(kRungCutoff / kernel.half_precision[0] * 2);
    const int rungs = kernel.rungs;
    for (const Span span : spans) {
      for (int i = span.begin; i < span.end; i += kFloats) {
        const Floats dx = floats(axes[0] + i) - kernel.centre[0];
        const Floats dy = floats(axes[1] + i) - kernel.centre[1];
        const Floats dz = floats(axes[2] + i) - kernel.centre[2];
        Floats squared = dx * dx + dy * dy + dz * dz;
        squared = squared < kernel.reach * kernel.reach ? squared : beyond;
        const float* rung_weight =
            weights + static_cast<std::size_t>(i & -kBlock) * rungs + (i & (kBlock - 1));
        Floats sum{};
        for (int m = 0; m < rungs; ++m, rung_weight += kBlock) {
          const Floats t = squared * kernel.half_precision[m];
          const auto near = t < cutoff;
          if (!Lanes::any(near)) break;
          sum += (near ? floats(rung_weight) * kernel.height[m] : Floats{}) *
                 decay(smaller(t, cutoff));
        }
        accumulate(sum * weight * Lanes::lookup(kernel.class_factor.data(), classes + i), from, to,
                   i);
      }
    }
  }

  // A spline's pieces in single precision: the piece's origin, then its coefficients.
  struct Cubics {
    std::array<std::array<float, 5>, 4> pieces{};
    float end;

    Cubics(const Spline& spline, double scale) : end(static_cast<float>(spline.knots()[4])) {
      for (int p = 0; p < 4; ++p) {
        pieces[p][0] = static_cast<float>(spline.knots()[p]);
        for (int c = 0; c < 4; ++c)
          pieces[p][c + 1] = static_cast<float>(spline.pieces()[p][c] * scale);
      }
    }

    __attribute__((always_inline)) Floats at(Floats x) const {
      const auto second = x >= pieces[1][0];
      const auto third = x >= pieces[2][0];
      Floats piece[5];
#pragma GCC unroll 5
      for (int c = 0; c < 5; ++c) {
        piece[c] =
            third ? splat(pieces[2][c]) : (second ? splat(pieces[1][c]) : splat(pieces[0][c]));
      }
      const Floats d = larger(x - piece[0], Floats{});
      const Floats rising = piece[1] + d * (piece[2] + d * (piece[3] + d * piece[4]));
      // Expanding the last piece about its end keeps the tail accurate.
      const Floats tail = smaller(x - end, Floats{});
      return x >= pieces[3][0] ? pieces[3][4] * tail * (tail * tail) : larger(rising, Floats{});
    }
  };

  static void add_patch(const PatchKernel& kernel, const PhotonArrays& photons, const Spans& spans,
                        float weight, const float* from, float* to) {
    const Cubics along_x(kernel.splines[0], 1 / kernel.mass);
    const Cubics along_y(kernel.splines[1], 1);
    const float* x = photons.plane[0].data();
    const float* y = photons.plane[1].data();
    for (const Span span : spans) {
      for (int i = span.begin; i < span.end; i += kFloats) {
        accumulate(along_x.at(floats(x + i)) * weight * along_y.at(floats(y + i)), from, to, i);
      }
    }
  }

  // Returns the mantissa, and adds the exponent to a running sum.
  static Floats split(Floats value, Ints& exponents) {
    const Ints bits = load<Ints>(&value);
    exponents += (bits >> 23) - 127;
    const Ints mantissa = (bits & 0x007fffff) | 0x3f800000;
    return load<Floats>(&mantissa);
  }

  // Multiplies mantissas and adds exponents, so that only the last step takes a logarithm.
  static double log_sum(const Spans& spans, const float* gain, const float* background,
                        const float* sources) {
    constexpr int kRun = 64 * kFloats;  // so many mantissas cannot overflow
    Floats product = splat(1);
    Floats least = splat(1);
    Ints exponents{};
    for (const Span span : spans) {
      for (int begin = span.begin; begin < span.end; begin += kRun) {
        const int end = smaller(begin + kRun, span.end);
        for (int i = begin; i < end; i += kFloats) {
          const Floats value = floats(gain + i) * floats(background + i) + floats(sources + i);
          least = smaller(value, least);
          product *= split(value, exponents);
        }
        product = split(product, exponents);
      }
    }
    if (Lanes::any(least <= 0)) return -std::numeric_limits<double>::infinity();
    double mantissa = 1;
    double exponent = 0;
    for (const float lane : load<std::array<float, kFloats>>(&product)) mantissa *= lane;
    for (const int lane : load<std::array<int, kFloats>>(&exponents)) exponent += lane;
    return std::log(mantissa) + exponent * 0.6931471805599453;
  }

  static void claim(const Spans& spans, const float* share, std::int32_t label, float* budget,
                    std::int32_t* labels) {
    for (const Span span : spans) {
      for (int i = span.begin; i < span.end; i += kFloats) {
        const Floats before = floats(budget + i);
        const Floats after = before - floats(share + i);
        const Ints old = load<Ints>(labels + i);
        store(after, budget + i);
        store(before > 0 ? (after <= 0 ? label + Ints{} : old) : old, labels + i);
      }
    }
  }

  static void multiply(const float* left, const float* right, int rows, int inner, int columns,
                       float* product) {
    for (std::ptrdiff_t row = 0; row < rows; row += kTileRows) {
      for (int column = 0; column < columns; column += 2 * kFloats) {
        Floats sums[kTileRows][2] = {};
        for (std::ptrdiff_t k = 0; k < inner; ++k) {
          const Floats first = floats(right + k * columns + column);
          const Floats second = floats(right + k * columns + column + kFloats);
#pragma GCC unroll 4
          for (int r = 0; r < kTileRows; ++r) {
            const float factor = left[(row + r) * inner + k];
            sums[r][0] += factor * first;
            sums[r][1] += factor * second;
          }
        }
#pragma GCC unroll 4
        for (int r = 0; r < kTileRows; ++r) {
          store(sums[r][0], product + (row + r) * columns + column);
          store(sums[r][1], product + (row + r) * columns + column + kFloats);
        }
      }
    }
  }

  static void divide_into(const float* counts, float floor, int size, float* values) {
    for (int i = 0; i < size; i += kFloats)
      store(floats(counts + i) / (floats(values + i) + floor), values + i);
  }

  static Doubles clamped(const double* nodes, Range range) {
    return smaller(larger(load<Doubles>(nodes), range.low - Doubles{}), range.high - Doubles{});
  }

  static void power_sums(const Knots& knots, const Knots& coefficients, Range range,
                         const double* nodes, int size, double* sums) {
    const Knots at = knots;
    const Knots by = coefficients;
    for (int i = 0; i < size; i += kDoubles) {
      const Doubles node = clamped(nodes + i, range);
      Doubles sum{};
#pragma GCC unroll 5
      for (int j = 0; j < 5; ++j) {
        const Doubles gap = larger(at[j] - node, Doubles{});
        sum += (gap * gap) * (gap * gap) * by[j];
      }
      store(sum, sums + i);
    }
  }

  static void power_moments(const Knots& knots, Range range, const double* nodes,
                            const double* weights, int size, Knots& cubes, Knots& quartics) {
    Doubles third[5] = {};
    Doubles fourth[5] = {};
    for (int i = 0; i < size; i += kDoubles) {
      const Doubles node = clamped(nodes + i, range);
      const auto weight = load<Doubles>(weights + i);
#pragma GCC unroll 5
      for (int j = 0; j < 5; ++j) {
        const Doubles gap = larger(knots[j] - node, Doubles{});
        const Doubles cube = (gap * gap) * (gap * weight);
        third[j] += cube;
        fourth[j] += cube * gap;
      }
    }
    cubes = quartics = Knots{};
#pragma GCC unroll 5
    for (int j = 0; j < 5; ++j) {
      for (const double lane : load<std::array<double, kDoubles>>(&third[j])) cubes[j] += lane;
      for (const double lane : load<std::array<double, kDoubles>>(&fourth[j])) quartics[j] += lane;
    }
  }

  static constexpr Loops table(const char* name) {
    return {name,     add_source,  add_patch,  log_sum,      claim,
            multiply, divide_into, power_sums, power_moments};
  }
};

}  // namespace photonmix
