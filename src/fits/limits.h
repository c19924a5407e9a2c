// What the reader refuses. The limits lie above any real event file or response.
#ifndef PHOTONMIX_FITS_LIMITS_H
#define PHOTONMIX_FITS_LIMITS_H

#include <cstdint>

namespace photonmix::fits {

constexpr std::int64_t max_rows = 2000000000;
constexpr std::int64_t max_data_bytes = 250000000000;
// In one decoded column or image.
constexpr std::int64_t max_values = 250000000;

}  // namespace photonmix::fits

#endif
