# Writes survival.csv: survdiff, coxph with Breslow's ties, and survfit on seeded data sets.
# Run from this folder: Rscript survival.R
# A data set's columns are written with a space between subjects. Its status is 1 for the event and
# 2 for a competing one. The risks are those of the first group, over all strata.
library(survival)
set.seed(1966)

draw <- function(sizes, strata, kind) {
  dose <- rep(c(0, 1, 3)[seq_along(sizes)], sizes)
  rate <- (if (kind == "sparse") 0.1 else 1) * exp(rnorm(1, 0, 0.3) * dose)
  onset <- rweibull(length(dose), 0.8, 1 / rate)
  leaves <- pmin(rexp(length(dose), 0.4 + 0.3 * dose), 1)
  days <- if (kind == "tied") 5 else 300
  status <- ifelse(onset <= leaves, 1, ifelse(leaves < 1 & runif(length(dose)) < 0.5, 2, 0))
  data.frame(dose, site = sample(strata, length(dose), TRUE), status,
             day = ceiling(days * pmin(onset, leaves)))
}

joined <- function(x) paste(x, collapse = " ")
exactly <- function(x) sprintf("%.12g", x)
found <- list()
for (sizes in list(c(8, 8), c(30, 30), c(50, 12), c(15, 15, 15), c(30, 10, 20)))
  for (strata in c(1, 3)) for (kind in c("plain", "sparse", "tied")) for (again in 1:4) {
    repeat {
      d <- draw(sizes, strata, kind)
      test <- try(survdiff(Surv(day, status == 1) ~ dose + strata(site), d), silent = TRUE)
      if (any(d$status == 1) && !inherits(test, "try-error") && all(diag(test$var) > 1e-9)) break
    }
    scores <- sort(unique(d$dose))
    control <- coxph.control(eps = 1e-12, toler.chol = 1e-14, iter.max = 100)
    fit <- suppressWarnings(
      coxph(Surv(day, status == 1) ~ dose + strata(site), d, ties = "breslow", control = control))
    first <- d[d$dose == 0, ]
    day <- ceiling(0.8 * min(tapply(d$day, d$dose, max)))
    plain <- summary(survfit(Surv(day, status == 1) ~ 1, first), times = day)
    both <- summary(survfit(Surv(day, factor(status, 0:2)) ~ 1, first), times = day)
    found[[length(found) + 1]] <- data.frame(
      kind, dose = joined(d$dose), site = joined(d$site), day = joined(d$day),
      status = joined(d$status),
      observed = sum(scores * test$obs), expected = exactly(sum(scores * test$exp)),
      variance = exactly(drop(scores %*% test$var %*% scores)), log_ratio = exactly(coef(fit)),
      at_day = day, risk = exactly(1 - plain$surv), error = exactly(plain$std.err),
      competing_risk = exactly(both$pstate[, 2]), competing_error = exactly(both$std.err[, 2])
    )
  }
write.csv(do.call(rbind, found), "survival.csv", row.names = FALSE, quote = FALSE)
