# Processor seconds for a log-rank test and a Cox model of each event term, in a loop.
# Rscript time_at_risk.R SUBJECTS.csv EVENTS.csv prints the terms, the seconds of the loop, and
# those of finding the first onsets. Each is the least of three runs; reading is not timed.
library(survival)
files <- commandArgs(trailingOnly = TRUE)
subjects <- read.csv(files[1])
events <- read.csv(files[2])

first_onsets <- function() {
  subject <- match(events$USUBJID, subjects$USUBJID)
  counted <- which(events$TRTEMFL == "Y" & events$ASTDY <= subjects$TRTDUR[subject])
  by <- list(factor(subject[counted], seq_len(nrow(subjects))), events$AEDECOD[counted])
  tapply(events$ASTDY[counted], by, min)
}

each_term <- function(onsets) {
  arm <- factor(subjects$TRT01A)
  for (term in colnames(onsets)) {
    onset <- onsets[, term]
    time <- Surv(pmin(onset, subjects$TRTDUR, na.rm = TRUE), !is.na(onset))
    survdiff(time ~ arm)
    suppressWarnings(coxph(time ~ arm, ties = "breslow"))  # it warns of infinite estimates
  }
}

seconds <- function(work) min(replicate(3, sum(system.time(work())[1:2])))
onsets <- first_onsets()
cat(ncol(onsets), seconds(function() each_term(onsets)), seconds(first_onsets))
