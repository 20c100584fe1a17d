# Seconds and answers of flexsurv, as "name value" lines. Arguments: the examples' folder, a CSV.
suppressMessages(library(flexsurv))
arguments <- commandArgs(TRUE)
timed <- function(name, work, repeats) {
  result <- suppressWarnings(work())
  seconds <- replicate(repeats, { start <- Sys.time(); suppressWarnings(work()); as.numeric(Sys.time() - start, units = "secs") })
  cat(name, median(seconds), "\n")
  result
}
bc <- read.csv(file.path(arguments[1], "bc.csv"))
fit <- timed("bc", function() flexsurvreg(Surv(years, event) ~ group, data = bc, dist = "gompertz"), 21)
cat("bc_answer", coef(fit)[["groupPoor"]], "\n")
bands <- timed("bands", function() summary(fit, t = seq(0.07, 7, length.out = 100)), 7)
cat("bands_answer", bands[["group=Poor"]]$est[50], "\n")
means <- timed("means", function() summary(fit, type = "rmst", t = 5), 7)
cat("means_answer", means[["group=Poor"]]$est, "\n")
seen <- read.csv(file.path(arguments[1], "cosmesis.csv"))
seen$lower[seen$lower == 0] <- NA
fit <- timed("cosmesis", function() flexsurvreg(Surv(lower, upper, type = "interval2") ~ 1, data = seen, dist = "gompertz"), 21)
cat("cosmesis_answer", coef(fit)[["shape"]], "\n")
large <- read.csv(arguments[2])
fit <- timed("large", function() flexsurvreg(Surv(time, event) ~ a + b + c + d + e, data = large, dist = "gompertz"), 3)
cat("large_answer", coef(fit)[["a"]], "\n")
