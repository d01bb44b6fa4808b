# Fits the Rao-Yu model by REML with metafor. Prints the processor seconds; writes the EBLUPs, area by area.
# Arguments: the number of areas, the input file and the output file.
suppressMessages(library(metafor))
words <- commandArgs(trailingOnly = TRUE)
numbers <- readBin(words[2], "double", file.size(words[2]) / 8, endian = "little")
areas <- as.integer(words[1])
years <- length(numbers) / areas / 4
data <- matrix(aperm(array(numbers, c(areas, 4, years)), c(3, 1, 2)), ncol = 4)
cells <- data.frame(area = rep(seq_len(areas), each = years), year = seq_len(years), y = data[, 1], v = data[, 2])
spent <- system.time(
  fit <- rma.mv(y, v, mods = data[, 3:4], random = list(~ 1 | area, ~ year | area), struct = "AR", data = cells, sparse = TRUE)
)
eblup <- cells$y - cells$v * as.vector(solve(fit$M, resid(fit)))
writeBin(eblup, words[3], endian = "little")
cat(spent[["user.self"]] + spent[["sys.self"]])
