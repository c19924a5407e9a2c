# Runs the photon samplers on toy fields, and measures the states that they leave.

# What warm-up would have tuned. The sites, where sources are proposed, must not depend on the
# photons.
toy_tuning <- function(field, step_size) {
  extent <- if (field$prior$extended_share > 0) 0.08 else 0
  index <- if (field$model == "per_source") 2.3 else 0
  sites <- rbind(
    c(-0.2, 0, 0, index, numeric(7), 3, 0.2, 1),
    c(0.2, -0.1, extent, index, numeric(7), 2, 0.25, 1)
  )
  list(
    iteration = 0L, step_size = step_size, bright_sources = 2, extended_sources = 1, sites = sites
  )
}

# A function(state, photons) that runs some sweeps with no adaptation.
toy_step <- function(field, sampler, sweeps, effort = default_effort, faint_period = 1L,
                     spots = NULL) {
  tuning <- toy_tuning(field, step_size = 0.25)
  settings <- list(sampler = sampler, warmup = 0L, thin = sweeps, faint_period = faint_period)
  function(state, photons) {
    parts <- c("labels", "sources", "patches", "spare_weight", "spectra")
    chain <- c(state[parts], tuning, list(seed = c(check_seed(NULL), 1L)))
    model <- toy_model(field, photons)
    advance_chains(model, list(chain), settings, sweeps, effort = effort, spots = spots)$chains[[1]]
  }
}

only_move <- function(move) replace(0 * default_effort, move, 4)

toy_statistics <- function(state, photons) {
  from_source <- state$labels > 0
  shapes <- state$spectra
  log_energy <- photons$log_energy
  bin <- photons$psf_class %% 4
  zone_shapes <- matrix(shapes[3:6], 2)[, photons$zone + 1, drop = FALSE]
  levels <- log(c(shapes[-(1:6)], rep(1, 4))[1:4])
  c(
    photons = sum(from_source), balance = (sum(from_source) - length(from_source) / 2)^2,
    source_weight = log(sum(weights_of(state$sources), state$spare_weight[1])),
    spare = sqrt(state$spare_weight), source_bins = sum(bin[from_source]),
    source_statistics(state, photons), patch_statistics(state, photons),
    pareto = log(shapes[1:2]), pareto_fit = sum(sqrt(shapes[2 - from_source] * log_energy)),
    zone = shapes[3:4], zone_square = sum(zone_shapes[, 1]^2), level = levels,
    level_square = sum(levels^2), level_fit = sum(levels[bin + 1][!from_source]),
    zone_fit = sum((zone_shapes[1, ] * (bin - 1))[!from_source])
  )
}

source_statistics <- function(state, photons) {
  members <- which(state$labels > 0)
  label <- state$labels[members]
  sources <- state$sources
  sizes <- tabulate(label, nrow(sources))
  own <- sources[label, , drop = FALSE]
  offset <- photons$position[members, , drop = FALSE] - own[, 1:2]
  log_distance <- log(offset[, 1]^2 + offset[, 2]^2) / 2 + 2.5
  bin <- photons$psf_class[members] %% 4 - 1.5
  bright <- sources[sizes > 3, , drop = FALSE]
  extended <- sources[, 3] > 0
  centred <- sources[, 4:8, drop = FALSE]
  centred[, 1] <- (centred[, 1] - 2) * (centred[, 1] != 0)
  c(
    sources = length(sizes), single_sources = sum(sizes == 1), bright_sources = nrow(bright),
    source_pairs = sqrt(sum(sizes^2)), close_pairs = sum(dist(bright[, 1:2, drop = FALSE]) < 0.2),
    position = colSums(sources[, 1:2, drop = FALSE]), outward = sum(sources[, 1:2]^2),
    extended = sum(extended), bright_extended = sum(bright[, 3] > 0),
    extent = sum(log(sources[extended, 3] / 0.09)), score = colSums(centred),
    score_square = colSums(centred^2), distance = sum(log_distance),
    drift = colSums(offset / sizes[label]),
    distance_by_class = sum(log_distance * (photons$psf_class[members] - 3.5)),
    distance_by = colSums(log_distance / sizes[label] * own[, c(3, 6, 7), drop = FALSE]),
    index_fit = sum(bin * centred[label, 1]), curvature_fit = sum((bin^2 - 1.25) * own[, 5]),
    skew_fit = sum((bin^3 - 2.05 * bin) * own[, 8]), skew_slope = sum(bin * own[, 8]),
    exposure_fit = sum(centred[, 1] * (sources[, 1] - sources[, 2])),
    shape_statistics(sources, own, offset)
  )
}

# `own` is the source of each photon, and `offset` its place from there.
shape_statistics <- function(sources, own, offset) {
  squared <- rowSums(offset^2)
  scaled <- squared / (own[, 3]^2 + 0.003)
  doubled <- cbind(offset[, 1]^2 - offset[, 2]^2, 2 * offset[, 1] * offset[, 2]) / squared
  length <- sqrt(rowSums(sources[, 9:10, drop = FALSE]^2))
  c(
    shape = colSums(sources[, 9:11, drop = FALSE]), elongation = sum(length - (length > 0)),
    profile_square = sum(sources[, 11]^2 - (length > 0) / 3),
    elongation_fit = colSums(doubled * own[, 9:10, drop = FALSE]),
    profile_fit = sum(own[, 11] * (abs(log(scaled / 2)) - 1)),
    outward_elongation = sum(sources[, 9] * (sources[, 1]^2 - sources[, 2]^2))
  )
}

patch_statistics <- function(state, photons) {
  members <- which(state$labels < 0)
  label <- -state$labels[members]
  sizes <- tabulate(label, nrow(state$patches))
  position <- photons$position[members, , drop = FALSE]
  blunt <- photons$psf_class[members] %in% c(0:2, 4)
  colour <- if (ncol(state$patches) > 11) atan(state$patches[, 11]) else 0 * sizes
  c(
    colour = sum(colour), colour_square = sum(colour^2), blunt = sum(blunt),
    colour_fit = sum(colour[label] * (blunt - 0.6)),
    patches = length(sizes), single_patches = sum(sizes == 1), patch_pairs = sqrt(sum(sizes^2)),
    x = knot_statistics(state$patches[, 1:5, drop = FALSE], position[, 1], label, blunt),
    y = knot_statistics(state$patches[, 6:10, drop = FALSE], position[, 2], label, blunt)
  )
}

knot_statistics <- function(knots, x, label, blunt) {
  centre <- rowMeans(knots)
  width <- sqrt(rowSums((knots - centre)^2) / 30)
  offset <- ((x - centre[label]) / width[label])^2
  c(
    knot = colSums(atan(3 * knots)), width = sum(log(width / 0.15)),
    outward = sum(atan(9 * centre^2)), skew = sum(((knots[, 3] - centre) / width)^2),
    evenness = sum((knots[, 4] - knots[, 2]) / (knots[, 5] - knots[, 1]) - 0.5),
    drift = sum((x - centre[label]) / width[label] / tabulate(label)[label]),
    fit = sum(offset[!blunt] - 1), blunt_fit = sum(sqrt(offset[blunt]) - 1)
  )
}

toy_cases <- function(field, replicates, n = 20, statistics = toy_statistics) {
  joint_cases(
    function() draw_toy_state(field, n), function(state) draw_toy_photons(field, state),
    statistics, replicates
  )
}
