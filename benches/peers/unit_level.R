# Fits the unit-level model by REML with lme4. Prints the processor seconds; writes the EBLUPs at covariates of 0.
# Arguments: the number of records, the input file and the output file.
suppressMessages(library(lme4))
words <- commandArgs(trailingOnly = TRUE)
data <- matrix(readBin(words[2], "double", file.size(words[2]) / 8, endian = "little"), nrow = as.integer(words[1]))
records <- data.frame(area = factor(data[, 1]), y = data[, 2], x = I(data[, -(1:2)]))
# The checks of the gradient cost time and change no estimate.
spent <- system.time({
  fit <- lmer(y ~ x + (1 | area), records, control = lmerControl(calc.derivs = FALSE))
  eblup <- fixef(fit)[[1]] + ranef(fit, condVar = FALSE)$area[, 1]
})
writeBin(eblup, words[3], endian = "little")
cat(spent[["user.self"]] + spent[["sys.self"]])
