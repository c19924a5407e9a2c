# Downloads the public files of origins.csv, checks their SHA-256, and lays them out as the
# benchmarks read them.
#
#   Rscript bench/fetch.R [field ...]
#
# A field is the start of a folder's name, such as `gc` or `hess`; by default all are fetched.
# Scoring a LAT field needs `catalogues` too. They go to R's cache for photonmix, which
# R_USER_CACHE_DIR moves. PHOTONMIX_DATA_URL names a mirror of OWNER/REPOSITORY/COMMIT/PATH.
# A second run fetches only what is missing or damaged.
conversions <- new.env()
sys.source("bench/fetch-conversions.R", conversions)

download_seconds <- 1800

# Rows without a `file` only say what a reference table was made from.
chosen_origins <- function(fields) {
  origins <- utils::read.csv("bench/origins.csv")
  origins <- origins[nzchar(origins$file), ]
  if (!length(fields)) {
    return(origins)
  }
  is_chosen <- outer(origins$file, fields, startsWith)
  if (any(colSums(is_chosen) == 0)) {
    stop("Choose from: ", toString(unique(sub("/.*", "", origins$file))), call. = FALSE)
  }
  origins[rowSums(is_chosen) > 0, ]
}

terms_of <- function(origins) {
  terms <- utils::read.csv("bench/terms.csv")
  unlist(Map(function(pattern, text) {
    fields <- unique(grep(pattern, origins$field, value = TRUE))
    if (length(fields)) c(toString(fields), strwrap(text, 100, prefix = "  "))
  }, terms$fields, terms$terms), use.names = FALSE)
}

has_checksum <- function(path, sha256) file.exists(path) && cli::hash_file_sha256(path) == sha256

# `write(partial)` must succeed before anything appears at `path`.
write_whole <- function(path, write) {
  dir.create(dirname(path), showWarnings = FALSE, recursive = TRUE)
  partial <- paste0(path, ".partial")
  on.exit(unlink(partial))
  write(partial)
  stopifnot(file.rename(partial, path))
}

download_checked <- function(url, sha256, path) {
  withr::local_options(timeout = max(getOption("timeout"), download_seconds))
  # Only download.file()'s last warning gives the cause.
  cause <- NULL
  withCallingHandlers(
    tryCatch(utils::download.file(url, path, "libcurl", quiet = TRUE, mode = "wb"),
      error = function(error) stop("the download failed: ", c(cause, error$message)[1])
    ),
    warning = function(warning) {
      cause <<- conditionMessage(warning)
      invokeRestart("muffleWarning")
    }
  )
  if (!has_checksum(path, sha256)) {
    stop("the SHA-256 of ", url, " is ", cli::hash_file_sha256(path), ", not ", sha256)
  }
}

fetch_file <- function(origin, base, cache) {
  download <- file.path(cache, "downloads", origin$sha256)
  if (!has_checksum(download, origin$sha256)) {
    message("Downloading ", origin$file)
    url <- paste(sub("/$", "", base), origin$repository, origin$commit, origin$path, sep = "/")
    write_whole(download, function(partial) download_checked(url, origin$sha256, partial))
  }
  write_whole(file.path(cache, "data", origin$file), function(partial) {
    conversions[[origin$conversion]](download, partial)
  })
}

# One failure does not stop the other files. Returns the causes, named by file.
fetch_files <- function(origins, base, cache) {
  failures <- character()
  for (origin in split(origins, seq_len(nrow(origins)))) {
    tryCatch(fetch_file(origin, base, cache), error = function(cause) {
      failures[[origin$file]] <<- conditionMessage(cause)
    })
  }
  failures
}

if (sys.nframe() == 0) {
  origins <- chosen_origins(commandArgs(trailingOnly = TRUE))
  cache <- tools::R_user_dir("photonmix", "cache")
  writeLines(c("These files are not photonmix's, and keep their own terms:", "", terms_of(origins)))
  write_whole(file.path(cache, "data", "TERMS.txt"), function(partial) {
    writeLines(terms_of(chosen_origins(NULL)), partial)
  })
  base <- Sys.getenv("PHOTONMIX_DATA_URL", "https://raw.githubusercontent.com")
  failures <- fetch_files(origins, base, cache)
  cat(sprintf(
    "\n%d of %d files are ready in %s\n",
    nrow(origins) - length(failures), nrow(origins), file.path(cache, "data")
  ))
  if (nzchar(Sys.getenv("PHOTONMIX_DATA"))) {
    cat("The benchmarks read PHOTONMIX_DATA instead, as long as it is set.\n")
  }
  cat(sprintf("Failed: %s: %s\n", names(failures), failures), sep = "", file = stderr())
  quit(status = as.integer(length(failures) > 0))
}
