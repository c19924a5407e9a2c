#include "simd/loops.h"

#include <stdexcept>

namespace photonmix {

std::vector<const Loops*> available_loops() {
  std::vector<const Loops*> loops;
#if defined(__x86_64__)
  if (avx512_loops() != nullptr && __builtin_cpu_supports("avx512f") &&
      __builtin_cpu_supports("avx512dq")) {
    loops.push_back(avx512_loops());
  }
  if (avx2_loops() != nullptr && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    loops.push_back(avx2_loops());
  }
#endif
  loops.push_back(&portable_loops());
  loops.push_back(&scalar_loops());
  return loops;
}

const Loops& loops_named(const std::string& name) {
  for (const Loops* loops : available_loops()) {
    if (name == loops->name) return *loops;
  }
  throw std::invalid_argument("This processor cannot run the instruction set \"" + name + "\".");
}

}  // namespace photonmix
