// The hot loops, written once over a type `Lanes` that names the vector types (Floats, Ints,
// Doubles) and supplies the few operations that have no common notation. Each instruction set
// includes this file under its own compiler target, after the standard headers.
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

  // 2^-t for t from 0 to 100: a whole power times a series in the fraction.
  __attribute__((always_inline)) static Floats decay(Floats t) {
    const Floats f = -Lanes::fraction(t);
    const Floats series =
        0.99999733F + f * (0.69302815F + f * (0.2393317F + f * (0.05305992F + f * 0.0067603F)));
    return Lanes::halved(series, t);
  }

  __attribute__((always_inline)) static void accumulate(Floats added, const float* from, float* to,
                                                        int i) {
    const Floats sum = from == nullptr ? added : floats(from + i) + added;
    store(sum > -kRoundingShare * added ? sum : Floats{}, to + i);
  }

  template <bool kExtended>
  static void add_parts(const SourceKernel& kernel, const Terms& terms, const Spans& spans,
                        float weight, const float* from, float* to) {
    const std::array<const float*, 3> axes{terms.sphere[0].data(), terms.sphere[1].data(),
                                           terms.sphere[2].data()};
    const std::int32_t* classes = terms.psf_class.data();
    const float* weights = terms.rung_weights.data();
    const std::ptrdiff_t stride = terms.size;
    const Floats farthest = splat(40);
    for (const Span span : spans) {
      const Layer& layer = terms.layers[span.layer];
      const int first = layer.first_rung;
      const int last = first + layer.rungs;
      const float limit = kernel.reach[span.layer] * kernel.reach[span.layer];
      const SourceKernel::Fade fade = kernel.fades[span.layer];
      for (int i = span.begin; i < span.end; i += kFloats) {
        const Floats dx = floats(axes[0] + i) - kernel.centre[0];
        const Floats dy = floats(axes[1] + i) - kernel.centre[1];
        const Floats dz = floats(axes[2] + i) - kernel.centre[2];
        const Floats squared = dx * dx + dy * dy + dz * dz;
        const Floats along =
            dx * kernel.major_axis[0] + dy * kernel.major_axis[1] + dz * kernel.major_axis[2];
        Floats sum{};
        for (int p = 0; p < (kExtended ? kernel.part_count : 1); ++p) {
          const SourceKernel::Part& part = kernel.parts[p];
          const float* rung_weight = weights + i;
          for (int m = first; m < last; ++m, rung_weight += stride) {
            Floats t = squared * part.halving_rate[m];
            if (kExtended) t -= along * along * part.easing[m];
            if (Lanes::below(t, kRungHalvings) == 0) break;
            sum += floats(rung_weight) * part.height[m] * decay(smaller(t, farthest));
          }
        }
        sum *= smaller(fade.height - fade.rate * squared, splat(1));
        sum = squared < limit ? larger(sum, Floats{}) * weight : Floats{};
        accumulate(sum * Lanes::lookup(kernel.class_factor.data(), terms.classes, classes + i),
                   from, to, i);
      }
    }
  }

  static void add_source(const SourceKernel& kernel, const Terms& terms, const Spans& spans,
                         float weight, const float* from, float* to) {
    (kernel.blur > 0 ? add_parts<true> : add_parts<false>)(kernel, terms, spans, weight, from, to);
  }

  static void add_profile(const float* profile, const float* factors, const Terms& terms,
                          const Spans& spans, const float* from, float* to) {
    const std::int32_t* classes = terms.psf_class.data();
    for (const Span span : spans) {
      for (int i = span.begin; i < span.end; i += kFloats)
        accumulate(floats(profile + i) * Lanes::lookup(factors, terms.classes, classes + i), from,
                   to, i);
    }
  }

  // A spline in single precision. Its outer pieces are pure cubes about its ends, which keeps the
  // tails accurate and turns negative beyond them.
  struct Cubics {
    std::array<float, 3> limits{};
    std::array<typename Lanes::Four, 5> terms{};  // the origin, then the coefficients, by piece

    Cubics(const Spline& spline, double scale) {
      const Knots& knots = spline.knots();
      std::array<std::array<float, 4>, 5> values{};
      for (int p = 0; p < 4; ++p) {
        values[0][p] = static_cast<float>(knots[p < 3 ? p : 4]);
        for (int c = p < 3 ? 0 : 3; c < 4; ++c)
          values[c + 1][p] = static_cast<float>(spline.pieces()[p][c] * scale);
      }
      for (int j = 0; j < 3; ++j) limits[j] = static_cast<float>(knots[j + 1]);
      for (int t = 0; t < 5; ++t) terms[t] = Lanes::four(values[t]);
    }

    __attribute__((always_inline)) Floats at(Floats x) const {
      const auto piece = Lanes::piece(x, limits);
      const Floats d = x - Lanes::pick(terms[0], piece);
      const Floats value = Lanes::pick(terms[3], piece) + d * Lanes::pick(terms[4], piece);
      return larger(Lanes::pick(terms[1], piece) + d * (Lanes::pick(terms[2], piece) + d * value),
                    Floats{});
    }
  };

  static void add_patch(const PatchKernel& kernel, const Terms& terms, const Spans& spans,
                        float weight, const float* from, float* to) {
    const float* x = terms.plane[0].data();
    const float* y = terms.plane[1].data();
    for (auto span = spans.begin(); span != spans.end();) {
      const int band = terms.layers[span->layer].band;
      const PatchShape& shape = kernel.shapes[band];
      const Cubics along_x(shape.splines[0], kernel.shares[band] / shape.mass);
      const Cubics along_y(shape.splines[1], 1);
      for (; span != spans.end() && terms.layers[span->layer].band == band; ++span) {
        for (int i = span->begin, end = span->end; i < end; i += kFloats)
          accumulate(along_x.at(floats(x + i)) * weight * along_y.at(floats(y + i)), from, to, i);
      }
    }
  }

  // For positive numbers: a power of two that their bits suggest, then the series for atanh.
  __attribute__((always_inline)) static Floats log_of_ratio(Floats above, Floats below) {
    const Ints below_bits = load<Ints>(&below);
    const Ints exponent = (load<Ints>(&above) - below_bits + 0x400000) >> 23;
    const Ints near_bits = below_bits + exponent * 0x800000;
    const Floats near = load<Floats>(&near_bits);
    const Floats z = (above - near) / (above + near);
    const Floats square = z * z;
    return 0.69314718F * Lanes::to_floats(exponent) +
           z * (2 + square * (0.66666667F + square * (0.4F + square * 0.29F)));
  }

  static double log_ratio(const Spans& spans, const float* count, const float* gain, Densities now,
                          Densities before) {
    constexpr int kRun = 32 * kFloats;  // single precision serves for a sum this long
    const Floats tiny = splat(1e-30F);
    double total = 0;
    Floats lost{};
    for (const Span span : spans) {
      for (int begin = span.begin; begin < span.end; begin += kRun) {
        const int end = smaller(begin + kRun, span.end);
        Floats sum{};
        for (int i = begin; i < end; i += kFloats) {
          const Floats factor = floats(gain + i);
          const Floats above = factor * floats(now.background + i) + floats(now.sources + i);
          const Floats below = factor * floats(before.background + i) + floats(before.sources + i);
          lost += above > 0 ? Floats{} : floats(count + i);
          sum += floats(count + i) * log_of_ratio(larger(above, tiny), larger(below, tiny));
        }
        total += Lanes::sum(sum);
      }
    }
    return Lanes::sum(lost) > 0 ? -std::numeric_limits<double>::infinity() : total;
  }

  static void draw_members(int size, const float* count, const float* gain, Densities densities,
                           float* chance, float* member) {
    for (int i = 0; i < size; i += kFloats) {
      const Floats patches = floats(gain + i) * floats(densities.background + i);
      const Floats whole = patches + floats(densities.sources + i);
      const Floats share = patches < whole ? patches / whole : splat(1);
      store(share, chance + i);
      store(floats(member + i) < share ? floats(count + i) : Floats{}, member + i);
    }
  }

  static int claim(const Spans& spans, const float* share, float* budget, float* left,
                   int* claimed) {
    int found = 0;
    for (const Span span : spans) {
      for (int i = span.begin; i < span.end; i += kFloats) {
        const Floats before = floats(budget + i);
        const Floats after = before - floats(share + i);
        store(after, budget + i);
        store(floats(left + i) - floats(share + i), left + i);
        unsigned spent = ~Lanes::below(-after, 0) & Lanes::below(-before, 0);
        for (; spent != 0; spent &= spent - 1) claimed[found++] = i + __builtin_ctz(spent);
      }
    }
    return found;
  }

  static void multiply(const float* left, const float* right, int rows, int inner, int columns,
                       float* product) {
    constexpr int kAcross = kFloats < kTileColumns ? 2 : 1;  // vectors
    constexpr int kDown = kTileRows / kAcross;
    for (std::ptrdiff_t row = 0; row < rows; row += kDown) {
      for (int column = 0; column < columns; column += kAcross * kFloats) {
        const auto place = [&](std::ptrdiff_t line, int tile) {
          return line * columns + column + tile % kAcross * kFloats;
        };
        Floats sums[kTileRows] = {};
        for (std::ptrdiff_t k = 0; k < inner; ++k) {
#pragma GCC unroll 8
          for (int tile = 0; tile < kTileRows; ++tile)
            sums[tile] += left[(row + tile / kAcross) * inner + k] * floats(right + place(k, tile));
        }
#pragma GCC unroll 8
        for (int tile = 0; tile < kTileRows; ++tile)
          store(sums[tile], product + place(row + tile / kAcross, tile));
      }
    }
  }

  static void residuals(const float* counts, const float* areas, const float* values, float floor,
                        int size, float* slopes) {
    for (int i = 0; i < size; i += kFloats) {
      const Floats value = floats(values + i);
      store((floats(counts + i) - floats(areas + i) * value) / (value + floor), slopes + i);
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
      lower[j] = Lanes::sum(low[j]);
      upper[j] = Lanes::sum(high[j]);
    }
  }

  static constexpr Loops table(const char* name) {
    return {name,  add_source, add_patch, add_profile, log_ratio,    draw_members,
            claim, multiply,   residuals, power_sums,  power_moments};
  }
};

}  // namespace photonmix
