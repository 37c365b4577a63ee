# Prints a coefficient's bulk effective sample size, and the CPU seconds of its fit, under rstanarm's defaults.
arguments <- commandArgs(TRUE)
counts <- read.csv(arguments[1])
counts$unit <- factor(seq_len(nrow(counts)))
formula <- as.formula(paste("cbind(count, size - count) ~", arguments[2], "+ (1 | unit)"))
invisible(loadNamespace("rstanarm"))
spent <- system.time(fit <- suppressWarnings(rstanarm::stan_glmer(formula, counts, binomial, seed = 1, refresh = 0)))
cat(posterior::ess_bulk(as.array(fit)[, , arguments[3]]), spent[["user.self"]] + spent[["sys.self"]])
