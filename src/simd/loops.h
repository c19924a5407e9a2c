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
inline constexpr int kTileRows = 4;
inline constexpr int kTileColumns = 16;
inline constexpr int kNodeBlock = 4;

inline int round_up(int count, int multiple) {
  return (count + multiple - 1) / multiple * multiple;
}

// Faster than assign(), which is not vectorised under R's compiler flags.
inline void set_zeros(std::vector<float>& values, std::size_t size) {
  values.resize(size);
  std::fill(values.begin(), values.end(), 0.0F);
}

// Three terms for each photon of some spans, stored [block][term][photon].
struct Parabolas {
  Spans spans;
  std::vector<float> terms;
};

struct Loops {
  const char* name;

  // to = from + weight * kernel over the spans; a null `from` is zero. What is left when a kernel
  // is taken away again becomes exactly zero if it is only rounding error.
  void (*add_source)(const SourceKernel& kernel, float reach, const PhotonArrays& photons,
                     const Spans& spans, float weight, const float* from, float* to);
  void (*add_patch)(const PatchKernel& kernel, const PhotonArrays& photons, const Spans& spans,
                    float weight, const float* from, float* to);
  // The sum of log(gain * background + sources); minus infinity if any term is not positive.
  double (*log_sum)(const Spans& spans, const float* gain, const float* background,
                    const float* sources);
  // Turns uniform values into 1 for the photons drawn to be the background's or those of `light`, a
  // part of `sources`, and 0 for the others; `member_gain` is the gain times that.
  void (*draw_members)(int size, const float* gain, const float* background, const float* sources,
                       const float* light, float* member, float* member_gain);
  // Turns uniform values into shares of each photon's density, and puts each in the budget of the
  // process that it falls to, the background's without the gain.
  void (*draw_budgets)(int size, const float* gain, const float* background, const float* sources,
                       float* source_budget, float* patch_budget);
  // Takes `share` off each photon's `budget`, and labels the photons whose budget runs out.
  void (*claim)(const Spans& spans, const float* share, std::int32_t label, float* budget,
                std::int32_t* labels);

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

  // to += the sum of factor * term.
  void (*add_parabolas)(const Parabolas& parabolas, std::array<float, 3> factors, float* to);
  // Each term's sum over the photons, times their weights.
  std::array<float, 3> (*sum_parabolas)(const Parabolas& parabolas, const float* weights);
  // With density = gain * background + light and one background for each block, replaces the light
  // with 1 / density, and the background with the slope by it of the sum of log(density /
  // background).
  void (*invert)(const Spans& spans, const float* gain, float* background, float* light);
};

const Loops& scalar_loops();
const Loops& portable_loops();
const Loops* avx2_loops();  // null where the build lacks them

// Those that this processor can run, fastest first.
std::vector<const Loops*> available_loops();
const Loops& loops_named(const std::string& name);

}  // namespace photonmix
