# Prints 2,000 numbers of R's generator of this kind. For "words", it writes the integers z - 1 of MRG32k3a instead, as
# 64-bit words, from the state 1 to 6.
if (commandArgs(TRUE)[1] == "words") {
    RNGkind("L'Ecuyer-CMRG")
    .Random.seed[2:7] <- 1:6
    words <- round(runif(2000) * 4294967088) - 1
    writeBin(as.integer(rbind(words %% 65536, words %/% 65536, 0, 0)), pipe("cat", "wb"), size = 2, endian = "little")
    closeAllConnections()
    quit()
}
suppressWarnings(set.seed(1, kind = commandArgs(TRUE)[1]))
cat(sprintf("%.15f\n", runif(2000)), sep = "")
