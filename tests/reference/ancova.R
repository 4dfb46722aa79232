# Writes ancova.csv: lm and sandwich's HC2 on seeded trials with covariates.
# Run from this folder: Rscript ancova.R
# A trial is a row, and each of its columns a list of values with spaces between them.
library(sandwich)
set.seed(1957)

draw <- function(n, kind, doses, strata, graded) {
  share <- if (kind == "unequal") c(3, rep(1, length(doses) - 1)) else rep(1, length(doses))
  stratum <- rep_len(seq_len(strata), n)
  dose <- c(doses, sample(doses, n - length(doses), TRUE, share))
  age <- if (kind == "tied") sample(0:2, n, TRUE) else round(rnorm(n, 5, 2), 1)
  site <- sample(c("a", "b", "c"), n, TRUE, c(0.6, 0.35, 0.05))
  latent <- as.vector(scale(age)) + (site == "b") + stratum / 4 + dose / max(doses) / 2 + rnorm(n)
  cuts <- if (graded) c(0.3, 0.6, 0.85) else 0.55
  if (kind == "sparse") cuts <- 0.7 + 0.25 * cuts
  y <- c(0, 1, 2, 5)[findInterval(latent, quantile(latent, cuts)) + 1]
  if (kind == "gaps") {
    age[sample(n, 4)] <- NA
    site[sample(n, 3)] <- NA
  }
  data.frame(y, dose, stratum, age, site)
}

fitted_to <- function(trial, adjusted) {
  lacks <- is.na(trial$age)
  x <- model.matrix(~ 0 + factor(trial$stratum, 0:4))
  if (adjusted) {
    age <- ifelse(lacks, mean(trial$age, na.rm = TRUE), trial$age)
    x <- cbind(x, age, lacks, model.matrix(~ 0 + addNA(factor(trial$site))))
  }
  fit <- lm(trial$y ~ 0 + trial$dose + x)
  # HC2 is 0/0 for a subject alone in a category, who has no say in the estimate either.
  kept <- hatvalues(fit) < 1 - 1e-9
  without <- lm(trial$y[kept] ~ 0 + trial$dose[kept] + x[kept, ])
  sprintf("%.12g", c(coef(fit)[1], sqrt(vcovHC(without, type = "HC2")[1, 1])))
}

found <- list()
for (kind in c("plain", "sparse", "tied", "unequal", "gaps"))
  for (doses in list(0:1, c(0, 1, 4))) for (strata in c(1, 4))
    for (graded in c(FALSE, TRUE)) for (n in c(30, 45, 80)) {
      trial <- draw(n, kind, doses, strata, graded)
      compared <- ave(trial$dose, trial$stratum, FUN = var) > 0
      adjusted <- sum(compared) - max(table(trial$y[compared])) >= 10
      figures <- fitted_to(trial, adjusted)
      found[[length(found) + 1]] <- data.frame(
        kind, lapply(trial, paste, collapse = " "), adjusted,
        estimate = figures[1], hc2 = figures[2]
      )
    }
write.csv(do.call(rbind, found), "ancova.csv", row.names = FALSE, quote = FALSE)
