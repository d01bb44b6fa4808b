# Fits the Fay-Herriot model by REML with metafor. Prints the seconds; writes the EBLUPs and their errors.
# Arguments: the number of areas, the input file and the output file.
suppressMessages(library(metafor))
words <- commandArgs(trailingOnly = TRUE)
data <- matrix(readBin(words[2], "double", file.size(words[2]) / 8, endian = "little"), nrow = as.integer(words[1]))
spent <- system.time(areas <- blup(rma(data[, 1], data[, 2], mods = data[, -(1:2)], method = "REML")))
writeBin(c(areas$pred, areas$se^2), words[3], endian = "little")
cat(spent[["elapsed"]])
