# Writes a synthetic survey and what R's survey makes of it under each design, into the folder given.
suppressMessages(library(survey))
folder <- commandArgs(trailingOnly = TRUE)[1]
set.seed(4)
n <- 900
d <- data.frame(stratum = sample(12, n, TRUE), area = sample(LETTERS[1:6], n, TRUE), female = rbinom(n, 1, 0.5))
d$cluster <- 2 * d$stratum - rbinom(n, 1, 0.5)
d$weight <- runif(n, 5, 40)
d$y <- 10 + rnorm(24)[d$cluster] + rnorm(n)
d$z <- 0.5 * d$y + rnorm(n)
# Three strata lose one of their two clusters, and area A has no record in the first of them.
d$lone <- ifelse(d$stratum <= 3, 2 * d$stratum, d$cluster)
d$area[d$area == "A" & d$stratum == 1] <- "B"

results <- NULL
note <- function(case, design) {
  for (area in sort(unique(d$area))) {
    chosen <- design$variables$area == area & design$variables$female == 1
    v <- vcov(svymean(~ y + z, design[chosen, ]))
    results <<- rbind(results, data.frame(case, area, variance = v[1, 1], covariance = v[1, 2]))
  }
}
design <- svydesign(~cluster, strata = ~stratum, weights = ~weight, data = d)
note("clusters", design)
for (rule in c("adjust", "average", "certainty")) {
  options(survey.lonely.psu = rule)
  note(rule, svydesign(~lone, strata = ~stratum, weights = ~weight, data = d))
}

unstratified <- svydesign(~cluster, weights = ~weight, data = d)
made <- list(
  jackknife = as.svrepdesign(unstratified, "JK1"), factors = as.svrepdesign(design, "JKn"),
  brr = as.svrepdesign(design, "BRR"), fay = as.svrepdesign(design, "Fay", fay.rho = 0.3),
  bootstrap = as.svrepdesign(design, "subbootstrap", replicates = 40)
)
sets <- lapply(made, weights, "analysis")
made$successive <- svrepdesign(data = d, weights = ~weight, repweights = sets$fay, type = "successive-difference", mse = TRUE)
sets$successive <- sets$fay
for (case in names(made)) {
  note(case, made[[case]])
  write.csv(sets[[case]], file.path(folder, paste0(case, ".csv")), row.names = FALSE)
}
write.csv(d, file.path(folder, "records.csv"), row.names = FALSE)
write.csv(results, file.path(folder, "results.csv"), row.names = FALSE)
