destination: site

template:
  bootstrap: 5

# The sidebar would look the package up on CRAN, which needs a network.
home:
  sidebar: false

articles:
  - title: Guides
    navbar: ~
    contents: [photonmix, lat, dwarfs, cherenkov, xray, results]
  - title: Further topics
    navbar: Further topics
    contents: [your-data, surveys, model, general-mixtures]

reference:
  - title: Photons
    contents:
      - read_events
      - as_events
      - filter_events
      - observations
      - starts_with("window_")
      - photonmix_example
  - title: The instrument
    contents:
      - starts_with("psf_")
      - read_psf
      - containment_radius
      - read_exposure
      - lat_exposure
      - exposure_at
      - read_edisp
      - read_template
  - title: Fitting
    contents:
      - fit_sources
      - mixture_prior
      - tune_smoothness
      - continue_fit
      - diagnose
      - instruction_set
  - title: Results
    contents:
      - catalogue
      - summary.photonmix_fit
      - read_catalogue
      - cross_match
      - photon_probabilities
      - background_map
      - chains
      - source_regions
      - hpd
  - title: Measuring
    contents:
      - measure_at
      - source_spectrum
      - hardness
      - light_curve
      - fit_spectrum
      - likelihood_profile
      - significance_map
      - find_flares
      - sensitivity_map
      - source_counts
  - title: Plots
    contents:
      - plot.photonmix_fit
      - plot.photonmix_significance
      - plot.photonmix_profile
      - plot.photonmix_flares
      - starts_with("plot_")
  - title: Reports and files
    contents:
      - report
      - starts_with("write_")
  - title: Surveys
    contents:
      - contains("survey")
      - tile_fit
  - title: Simulation
    contents:
      - simulate_sky
      - paper_scenario
  - title: General mixtures
    contents:
      - fit_dp_mixtures
      - starts_with("component_")
      - contains("mixture_results")
      - contains("photonmix_mixture")
      - sample_knots
