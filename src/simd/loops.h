// The hot loops, compiled once for each instruction set.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "model/patch.h"
#include "model/source.h"

namespace photonmix {

// Matrix sides and node lists are padded to these multiples.
inline constexpr int kTileRows = 8;
inline constexpr int kTileColumns = 16;
inline constexpr int kNodeBlock = 8;

// Faster than assign(), which is not vectorised under R's compiler flags.
inline void set_zeros(std::vector<float>& values, std::size_t size) {
  values.resize(size);
  std::fill(values.begin(), values.end(), 0.0F);
}

// The density at a term is its gain times the background, plus the sources.
struct Densities {
  const float* background;
  const float* sources;
};

struct Loops {
  const char* name;

  // to = from + weight * kernel over the spans; a null `from` is zero. What is left when a kernel
  // is taken away again becomes exactly zero if it is only rounding error.
  void (*add_source)(const SourceKernel& kernel, const Terms& terms, const Spans& spans,
                     float weight, const float* from, float* to);
  void (*add_patch)(const PatchKernel& kernel, const Terms& terms, const Spans& spans, float weight,
                    const float* from, float* to);
  // The same for a kernel that is already known: `profile` times each class's factor.
  void (*add_profile)(const float* profile, const float* factors, const Terms& terms,
                      const Spans& spans, const float* from, float* to);
  // The sum of count * log(now / before); minus infinity if a photon now has no density.
  double (*log_ratio)(const Spans& spans, const float* count, const float* gain, Densities now,
                      Densities before);
  // Sets `chance` to the background's share of the density. Turns the uniform values in `member`
  // into the count where they are below it, else 0.
  void (*draw_members)(int size, const float* count, const float* gain, Densities densities,
                       float* chance, float* member);
  // Takes `share` off `budget` and `left`. Lists the terms whose budget runs out, and returns how
  // many they are.
  int (*claim)(const Spans& spans, const float* share, float* budget, float* left, int* claimed);

  // product = left * right, all row-major.
  void (*multiply)(const float* left, const float* right, int rows, int inner, int columns,
                   float* product);
  // slopes = (counts - areas * values) / (values + floor).
  void (*residuals)(const float* counts, const float* areas, const float* values, float floor,
                    int size, float* slopes);
  // With gap = max(knot - node, 0), nodes clamped to the knots' span, and a power of 3 or 4.
  // For each node: the sum over knots of coefficient * gap^power.
  void (*power_sums)(const Knots& knots, const Knots& coefficients, int power,
                     const std::vector<double>& nodes, double* sums);
  // For each knot: the sums over nodes of weight * gap^(power - 1) and weight * gap^power.
  void (*power_moments)(const Knots& knots, int power, const std::vector<double>& nodes,
                        const double* weights, Knots& lower, Knots& upper);
};

const Loops& scalar_loops();
const Loops& portable_loops();
const Loops* avx2_loops();  // these two are null where the build lacks them
const Loops* avx512_loops();

// Those that this processor can run, fastest first.
std::vector<const Loops*> available_loops();
const Loops& loops_named(const std::string& name);

}  // namespace photonmix
