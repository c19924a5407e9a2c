name: photonmix report
description: The catalogue, maps, residuals and convergence of a photonmix fit.
create_dir: false
