# The steel model in JAGS. Prints seconds to an ESS of 4,000 for R, its mean, and the mean's error.
suppressMessages(library(rjags))
times <- t(as.matrix(read.csv(commandArgs(TRUE)[1])))
code <- "model {
  shape ~ dnorm(0, 1 / 0.01^2)
  for (g in 1:2) {
    rate[g] ~ dgamma(0.001, 0.001)
    for (i in 1:n) {
      zero[g, i] ~ dpois(100 - log(rate[g]) - shape * t[g, i]
                         + rate[g] * (exp(shape * t[g, i]) - 1) / shape)
    }
  }
  R <- rate[2] / (rate[1] + rate[2])
}"

run <- function(iterations) {
  start <- list(shape = 0.001, rate = c(0.002, 0.002),
                .RNG.name = "base::Mersenne-Twister", .RNG.seed = 1)
  data <- list(t = times, n = ncol(times), zero = 0 * times)
  seconds <- system.time({
    model <- jags.model(textConnection(code), data, start, quiet = TRUE)
    draws <- coda.samples(model, "R", iterations, progress.bar = "none")
  })[["elapsed"]]
  list(seconds = seconds, draws = as.matrix(draws), ess = effectiveSize(draws)[[1]])
}

pilot <- run(20000)
runs <- replicate(5, run(ceiling(20000 * 4000 / pilot$ess)), simplify = FALSE)
seconds <- median(sapply(runs, function(each) each$seconds))
cat(seconds, mean(pilot$draws), sd(pilot$draws) / sqrt(pilot$ess), "\n")
