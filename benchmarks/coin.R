# Rscript coin.R DATA.csv paired|groups|strata|loop nominal|ordinal COUNT
# Prints the processor seconds of one test with COUNT resamples; for "loop", per data set of COUNT subjects, tested on both scales.
suppressMessages(library(coin))
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[1])
count <- as.integer(arguments[4])
outcomes <- grep("^y", names(data), value = TRUE)

prepared <- function(data, scale) {
  data$id <- factor(data$id)
  data$by <- factor(data$by)
  # Binary outcomes stay one 0/1 column each, which is the least work for coin.
  for (name in outcomes) if (scale == "nominal" && max(data[[name]]) > 1) data[[name]] <- factor(data[[name]])
  data
}
model <- as.formula(paste(paste(outcomes, collapse = " + "), if (arguments[2] == "groups") "~ by" else "~ by | id"))
test <- if (arguments[2] %in% c("groups", "strata")) independence_test else symmetry_test
seconds <- function(call) sum(system.time(call())[c("user.self", "sys.self")])

if (arguments[2] == "loop") {
  sets <- split(data, data$id %/% count)
  each <- function(set) for (scale in c("nominal", "ordinal"))
    try(pvalue(test(model, prepared(set, scale), teststat = "quadratic")), silent = TRUE)
  cat(min(replicate(2, seconds(function() lapply(sets, each)))) / length(sets))
} else {
  data <- prepared(data, arguments[3])
  run <- function(count) seconds(function() pvalue(test(model, data, teststat = "quadratic", distribution = approximate(nresample = count))))
  invisible(run(10)) # as for catshift, the first call is not timed
  cat(run(count))
}
