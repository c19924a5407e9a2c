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
        square * ((0.16986579F + 0.03924733F * f) + square * (0.00682827F + 0.00094282F * f));
    const Ints bits = load<Ints>(&series) - (exponent << 23);
    return load<Floats>(&bits);
  }

  __attribute__((always_inline)) static void accumulate(Floats added, const float* from, float* to,
                                                        int i) {
    const Floats sum = from == nullptr ? added : floats(from + i) + added;
    store(sum > -kRoundingShare * added ? sum : Floats{}, to + i);
  }

  static void add_source(const SourceKernel& kernel, float reach, const PhotonArrays& photons,
                         const Spans& spans, float weight, const float* from, float* to) {
    const std::array<const float*, 3> axes{photons.sphere[0].data(), photons.sphere[1].data(),
                                           photons.sphere[2].data()};
    const std::int32_t* classes = photons.psf_class.data();
    const float* weights = photons.rung_weights.data();
    const Floats cutoff = splat(kRungCutoff);
    const Floats beyond = splat(kRungCutoff / kernel.half_precision[0] * 2);
    const int rungs = kernel.rungs;
    const int stride = photons.padded();
    for (const Span span : spans) {
      for (int i = span.begin; i < span.end; i += kFloats) {
        const Floats dx = floats(axes[0] + i) - kernel.centre[0];
        const Floats dy = floats(axes[1] + i) - kernel.centre[1];
        const Floats dz = floats(axes[2] + i) - kernel.centre[2];
        Floats squared = dx * dx + dy * dy + dz * dz;
        squared = squared < reach * reach ? squared : beyond;
        const float* rung_weight = weights + i;
        Floats sum{};
        for (int m = 0; m < rungs; ++m, rung_weight += stride) {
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

  // A spline in single precision: six stretches between `limits`, the outer two being zero. Each
  // has an origin, then a cubic's coefficients.
  struct Cubics {
    using Piece = std::array<float, 5>;
    std::array<float, 7> limits{-1e30F, 0, 0, 0, 0, 0, 1e30F};
    std::array<Piece, 6> pieces{};

    Cubics(const Spline& spline, double scale) {
      for (int j = 0; j < 5; ++j) limits[j + 1] = static_cast<float>(spline.knots()[j]);
      for (int p = 0; p < 4; ++p) {
        pieces[p + 1][0] = limits[p + 1];
        for (int c = 0; c < 4; ++c)
          pieces[p + 1][c + 1] = static_cast<float>(spline.pieces()[p][c] * scale);
      }
      // Expanding the last piece about its end keeps the tail accurate.
      pieces[4] = {limits[5], 0, 0, 0, pieces[4][4]};
    }

    int stretch(float x) const {
      int found = 0;
#pragma GCC unroll 5
      for (int j = 1; j < 6; ++j) found += static_cast<int>(x >= limits[j]);
      return found;
    }

    __attribute__((always_inline)) static Floats cubic(const Piece& piece, Floats x) {
      const Floats d = x - piece[0];
      return larger(piece[1] + d * (piece[2] + d * (piece[3] + d * piece[4])), Floats{});
    }

    // For values from stretch `first` up to `most`.
    __attribute__((always_inline)) Floats at(Floats x, int first, float most) const {
      Floats value = cubic(pieces[first], x);
      for (int p = first + 1; most >= limits[p]; ++p)
        value = x >= limits[p] ? cubic(pieces[p], x) : value;
      return value;
    }
  };

  // Photons are sorted, so long runs of blocks lie within one piece of each spline.
  static void add_patch(const PatchKernel& kernel, const PhotonArrays& photons, const Spans& spans,
                        float weight, const float* from, float* to) {
    const Cubics along_x(kernel.splines[0], 1 / kernel.mass);
    const Cubics along_y(kernel.splines[1], 1);
    const float* x = photons.plane[0].data();
    const float* y = photons.plane[1].data();
    for (const Span span : spans) {
      const std::array<float, 4>* bounds = &photons.block_bounds[span.begin / kBlock];
      for (int i = span.begin; i < span.end;) {
        const int px = along_x.stretch((*bounds)[0]);
        const int py = along_y.stretch((*bounds)[2]);
        const std::array<float, 4> cell{along_x.limits[px], along_x.limits[px + 1],
                                        along_y.limits[py], along_y.limits[py + 1]};
        const typename Cubics::Piece x_piece = along_x.pieces[px];
        const typename Cubics::Piece y_piece = along_y.pieces[py];
        const int start = i;
        for (; i < span.end && (*bounds)[0] >= cell[0] && (*bounds)[1] < cell[1] &&
               (*bounds)[2] >= cell[2] && (*bounds)[3] < cell[3];
             i += kBlock, ++bounds) {
          for (int j = i; j < i + kBlock; j += kFloats) {
            accumulate(Cubics::cubic(x_piece, floats(x + j)) * weight *
                           Cubics::cubic(y_piece, floats(y + j)),
                       from, to, j);
          }
        }
        if (i > start) continue;
        for (int j = i; j < i + kBlock; j += kFloats) {
          accumulate(along_x.at(floats(x + j), px, (*bounds)[1]) * weight *
                         along_y.at(floats(y + j), py, (*bounds)[3]),
                     from, to, j);
        }
        i += kBlock;
        ++bounds;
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

  static void residuals(const float* counts, const float* areas, float floor, int size,
                        float* values) {
    for (int i = 0; i < size; i += kFloats) {
      const Floats value = floats(values + i);
      store((floats(counts + i) - floats(areas + i) * value) / (value + floor), values + i);
    }
  }

  static Doubles clamped(const double* nodes, const Knots& knots) {
    return smaller(larger(load<Doubles>(nodes), knots[0] - Doubles{}), knots[4] - Doubles{});
  }

  static void power_sums(const Knots& knots, const Knots& coefficients, int power,
                         const std::vector<double>& nodes, double* sums) {
    const Knots at = knots;
    const Knots by = coefficients;
    for (std::size_t i = 0, size = nodes.size(); i < size; i += kDoubles) {
      const Doubles node = clamped(&nodes[i], at);
      Doubles sum{};
#pragma GCC unroll 4
      for (int j = 1; j < 5; ++j) {
        const Doubles gap = larger(at[j] - node, Doubles{});
        sum += (gap * gap) * (power == 4 ? gap * gap : gap) * by[j];
      }
      store(sum, sums + i);
    }
  }

  static void power_moments(const Knots& knots, int power, const std::vector<double>& nodes,
                            const double* weights, Knots& lower, Knots& upper) {
    Doubles low[5] = {};
    Doubles high[5] = {};
    for (std::size_t i = 0; i < nodes.size(); i += kDoubles) {
      const Doubles node = clamped(&nodes[i], knots);
      const auto weight = load<Doubles>(weights + i);
#pragma GCC unroll 4
      for (int j = 1; j < 5; ++j) {
        const Doubles gap = larger(knots[j] - node, Doubles{});
        const Doubles term = (gap * gap) * (power == 4 ? gap * weight : weight);
        low[j] += term;
        high[j] += term * gap;
      }
    }
    lower = upper = Knots{};
#pragma GCC unroll 4
    for (int j = 1; j < 5; ++j) {
      for (const double lane : load<std::array<double, kDoubles>>(&low[j])) lower[j] += lane;
      for (const double lane : load<std::array<double, kDoubles>>(&high[j])) upper[j] += lane;
    }
  }

  static constexpr Loops table(const char* name) {
    return {name,     add_source, add_patch,  log_sum,      claim,
            multiply, residuals,  power_sums, power_moments};
  }
};

}  // namespace photonmix
