# Fits each schedule from each start with minpack.lm. Prints the CPU seconds; writes the least errors.
# Arguments: the number of parameters, the number of starts, the input file and the output file.
library(minpack.lm)
words <- commandArgs(trailingOnly = TRUE)
size <- as.integer(words[1])
input <- file(words[3], "rb")
take <- function(count) readBin(input, "double", count, endian = "little")
lower <- take(size)
upper <- take(size)
starts <- matrix(take(size * as.integer(words[2])), nrow = size)

hump <- function(x, p) exp(-p[2] * (x - p[3]) - exp(-p[4] * (x - p[3])))
hump_slopes <- function(x, p) {
  shape <- hump(x, p)
  past <- x - p[3]
  ascent <- exp(-p[4] * past)
  cbind(shape, p[1] * shape * cbind(-past, p[2] - p[4] * ascent, past * ascent))
}
gaps <- function(p, x, y) {
  late <- if (size == 9) p[8] * exp(p[9] * x) else if (size == 11) p[8] * hump(x, p[8:11]) else 0
  p[1] * exp(-p[2] * x) + p[3] * hump(x, p[3:6]) + p[7] + late - y
}
slopes <- function(p, x, y) {
  late <- if (size == 9) exp(p[9] * x) * cbind(1, p[8] * x) else if (size == 11) hump_slopes(x, p[8:11])
  cbind(exp(-p[2] * x) * cbind(1, -p[1] * x), hump_slopes(x, p[3:6]), 1, late)
}

errors <- c()
spent <- system.time(while (length(ages <- take(1))) {
  x <- take(ages)
  y <- take(ages)
  fit <- function(start) nls.lm(start, lower, upper, gaps, slopes, nls.lm.control(maxiter = 200), x = x, y = y)$deviance
  errors <- c(errors, min(suppressWarnings(apply(starts, 2, fit)), na.rm = TRUE))
})
close(input)
writeBin(errors, words[4], endian = "little")
cat(spent[["user.self"]] + spent[["sys.self"]])
