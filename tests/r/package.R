library(seedbank)
local_edition(3)

client <- sb_connect()
labels <- c("007", "NA", "Peña", "=1+1", "a \"b\", c")
quietly <- function(value) suppressWarnings(value, classes = "seedbank_warning")
growth <- function(A) max(Mod(eigen(A)$values))
fit_constant <- function(data, ...) {
  sb_fit(client, "seed_bank", data, mortality = "constant", germination = "constant", overdispersion = "none", ...)
}

burial <- read.csv(file.path(Sys.getenv("EXAMPLES"), "burial.csv"))
bags <- quietly(sb_upload(client, rbind(transform(burial, population = "NA"), transform(burial, population = "007"))))
fit <- quietly(sb_wait(fit_constant(list(mine = bags), seed = 1)))
success <- c("2019" = 10, "2020" = 30)
projection <- quietly(sb_wait(sb_project(client, fit, "007", fixed = list(reproductive_success = success, s0 = 0.5))))

test_that("labels, factors and missing values come back as they went", {
  sheet <- data.frame(
    population = factor(labels, rev(labels)), cohort = 1e5, bag = c(NA, "b", "c", "d", "e"), seeds = 100, age = 1L,
    germinants = c(1L, NA, 3L, 4L, 5L), intact = factor(c(50, 60, NA, 80, 90)), intact_end = NA
  )
  rows <- sb_table(quietly(sb_upload(client, sheet)))
  expect_true(identical(rows$population, labels))
  expect_identical(unique(rows$cohort), "100000")
  expect_identical(is.na(rows$bag), is.na(sheet$bag))
  expect_identical(rows$germinants, sheet$germinants)
  expect_identical(rows$intact, c(50L, 60L, NA, 80L, 90L))
})

test_that("dates, logicals and Latin-1 text are understood", {
  dug <- data.frame(seeds = 9, buried = as.Date("2020-01-02"), retrieved = as.POSIXct("2020-07-02"), intact = 5)
  expect_equal(sb_table(quietly(sb_upload(client, dug)))$months, 6, tolerance = 0.01)
  fruit <- data.frame(site = iconv("Peña", "UTF-8", "latin1"), year = 2020, seeds = 3:4, damaged = c(TRUE, FALSE))
  rows <- sb_table(sb_upload(client, fruit), populations = "Peña")
  expect_identical(rows$damaged, c(TRUE, FALSE))
})

test_that("a path, a mapping and a template can be used", {
  expect_identical(sb_validate(client, file.path(Sys.getenv("EXAMPLES"), "burial.csv"))$name, "burial.csv")
  sown <- data.frame(Input = 100, plot = 1, Y04 = 12, Y05 = 4)
  reading <- quietly(sb_validate(client, sown, columns = list(seeds = "Input", seedlings = c("Y04", "Y05"), plot = NA)))
  expect_identical(reading$columns, list(seeds = "Input", seedlings = c("Y04", "Y05")))
  expect_named(sb_template(client, "seeds_per_fruit"), c("population", "year", "seeds", "damaged"))
})

test_that("vital rates recover the simulated truth, and posterior takes their draws", {
  rates <- subset(sb_vital_rates(fit, "NA"), rate == "germination" & age == 1 & is.na(cohort))
  expect_true(identical(rates$population, "NA"))
  expect_lt(abs(rates$mean - 0.3), 0.025)
  draws <- posterior::as_draws_df(sb_draws(fit, "NA", rates = "g1"))
  expect_identical(posterior::nchains(draws), fit$provenance$options$sampler$chains)
  by_chain <- posterior::extract_variable_matrix(draws, "germination[1]")
  expect_equal(c(mean(by_chain), posterior::rhat(by_chain)), c(rates$mean, rates$rhat), tolerance = 1e-6)
  expect_error(sb_draws(fit), "Name one `population`", class = "seedbank_error")
})

test_that("matrices have stage names, parts, years and draws", {
  A <- sb_matrix(projection, year = 2020)
  expect_identical(rownames(A), colnames(A))
  expect_match(rownames(A), "^seed_")
  expect_equal(A, sb_matrix(projection, year = 2020, part = "U") + sb_matrix(projection, year = 2020, part = "F"))
  expect_true(all(sb_matrix(projection, part = "F")[-1, ] == 0))
  expect_equal(growth(A), 0.8 * (0.3 * 15 + 0.7), tolerance = 0.07)
  expect_identical(sb_matrices(projection)[["2020"]], A)
  expect_named(sb_matrices(projection), names(success))
  drawn <- sb_matrices(projection, draws = 12)
  expect_identical(lapply(drawn, `[[`, "2019"), sb_matrix(projection, year = 2019, draws = 12))
  expect_error(sb_matrix(projection, year = 1999), "2019, 2020", class = "seedbank_error")
})

test_that("an analysis of one's own matrices agrees with eigen()", {
  stages <- c("seed", "rosette", "adult")
  wet <- matrix(c(0.1, 0.3, 0, 2, 0.2, 0.5, 7, 0, 0.6), 3, dimnames = list(stages, stages))
  result <- sb_analyse_matrices(client, list(dry = wet / 2, wet = wet))$matrices$wet
  right <- Re(eigen(wet)$vectors[, 1])
  left <- Re(eigen(t(wet))$vectors[, 1])
  expect_equal(result$lambda, growth(wet))
  expect_equal(result$stable_stage, setNames(right / sum(right), stages))
  expect_equal(result$elasticities, wet * outer(left, right) / sum(left * right) / growth(wet))
  expect_equal(quietly(sb_analyse_matrices(client, matrix(1 / 3)))$matrices[[1]]$lambda, 1 / 3, tolerance = 1e-14)
  expect_error(sb_analyse_matrices(client, matrix(c(1L, NA, 1L, 1L), 2)), "row 2", class = "seedbank_invalid_input")
  expect_error(sb_analyse_matrices(client, wet[3:1, ]), "same order", class = "seedbank_error")
})

test_that("errors are conditions that name the place", {
  error <- expect_error(sb_upload(client, data.frame(seeds = 10, age = 1, intact = c(5, 11, 12))))
  expect_s3_class(error, c("seedbank_invalid_input", "seedbank_api_error", "seedbank_error", "error", "condition"), TRUE)
  expect_identical(error$errors[c("row", "column")], data.frame(row = 3:4, column = "intact"))
  expect_error(fit_constant(bags, poolling = "none"), "pooling", class = "seedbank_invalid_input")
  expect_error(fit_constant(bags, chains = 2.5), "whole number", class = "seedbank_invalid_input")
  expect_error(sb_list(sb_connect(token = "wrong")), class = "seedbank_authentication_error")
  expect_error(sb_get(client, "nothing"), class = "seedbank_not_found")
})

test_that("slips in R get a message of our own", {
  expect_error(fit_constant(bags, populations = NA), "NA or empty", class = "seedbank_error")
  expect_error(fit_constant(c(bags, bags)), "list\\(", class = "seedbank_error")
  expect_error(sb_fit(client, "seed_bank", bags, bags), "list\\(", class = "seedbank_error")
  expect_error(sb_fit(client, "seed_bank", burial), "sb_upload", class = "seedbank_error")
  expect_error(sb_upload(client, burial, 100), "by name", class = "seedbank_error")
  expect_error(sb_upload(burial, client), "sb_connect", class = "seedbank_error")
  expect_error(sb_upload(client, "absent.csv"), "no file", class = "seedbank_error")
  expect_error(sb_matrix(fit), "must be a projection", class = "seedbank_error")
  expect_error(sb_setup("seedbank-client"), "not a git URL", class = "seedbank_error")
})

test_that("a fit that did not converge warns with each result", {
  brief <- fit_constant(bags, populations = factor("007"), draws = 50, retries = 0)
  quietly(expect_warning(brief <- sb_wait(brief), class = "seedbank_unreliable"))
  expect_identical(expect_warning(sb_vital_rates(brief))$code, "not_converged")
  expect_output(print(brief), "NOT CONVERGED")
  expect_setequal(quietly(sb_compare(client, list(fit, brief$id)))$fit, c(fit$id, brief$id))
})

test_that("a job can time out, be cancelled and be deleted", {
  slow <- sb_fit(client, "seed_bank", bags, chains = 8, warmup = 20000, target_accept = 0.9999)
  expect_error(sb_wait(slow, timeout = 0), class = "seedbank_wait_timeout")
  expect_identical(sb_cancel(slow)$status, "cancelled")
  expect_error(sb_wait(slow), class = "seedbank_job_cancelled")
  expect_true(slow$id %in% sb_list(client, "fits")$id)
  sb_delete(slow)
  expect_false(slow$id %in% sb_list(client, "fits")$id)
})

test_that("another user reads what is shared", {
  reader <- sb_connect(token = Sys.getenv("READER_TOKEN"))
  expect_identical(sb_share(fit, "r-reader"), "r-reader")
  expect_identical(sb_vital_rates(sb_get(reader, fit$id)), sb_vital_rates(fit))
  expect_identical(sb_unshare(fit, "r-reader"), character())
})

test_that("reports and figures are saved", {
  expect_match(readLines(sb_report(fit, tempfile()), warn = FALSE), fit$id, all = FALSE)
  expect_match(readLines(sb_figure(fit, sb_figures(fit)[1], tempfile()), warn = FALSE), "<svg", all = FALSE)
})

test_that("an experiment can be planned", {
  check <- sb_identifiability(client, experiment = "addition", years = 3, mortality = "age", germination = "age")
  expect_identical(check$deficiency, 3L)
  expect_false(all(check$parameters$identifiable))
  truths <- data.frame(mortality = c(0.1, 0.5), germination = 0.3)
  study <- sb_simulate(client, experiments = "burial", years = 2, units = 5, replicates = 2, truths = truths, seed = 1)
  results <- subset(sb_table(quietly(sb_wait(study))), rate == "mortality")
  expect_equal(unique(results$true_value), truths$mortality)
})

test_that("a refusal's suggestion can be pasted, or passed on as it is", {
  sheet <- data.frame(site = c("A", NA, NA, NA, "B", NA, NA, NA), seeds = 20, age = 1:2, intact = c(15, 9, 14, 8))
  error <- expect_error(sb_upload(client, sheet), class = "seedbank_invalid_input")
  lines <- strsplit(conditionMessage(error), "\n")[[1]]
  pasted <- eval(str2lang(paste0("list(", lines[grep("add these arguments", lines) + 2], ")")))
  expect_equal(pasted, error$suggestions[[1]]$parameters)
  expect_identical(quietly(do.call(sb_validate, c(list(client, sheet), pasted)))$populations, c("A", "B"))
})

test_that("rows are chosen by date, and other columns are variables", {
  seeds <- data.frame(
    bag = rep(1:2, each = 4), `soil type` = rep(c("007", "clay"), each = 4), score = c(1, 2, 2, 3, 1, 1, 2, 9),
    seen = as.Date("2020-01-01") + c(rep(0, 7), 9), check.names = FALSE
  )
  counted <- quietly(sb_upload(
    client, seeds, kind = "seed_bags", row = "seed", age = 1, population = "007",
    columns = list(intact = list(header = "score", is = 2)), where = list(seen = list(max = as.Date("2020-01-05")))
  ))
  expect_identical(sb_table(counted)[c("seeds", "intact")], data.frame(seeds = 4:3, intact = 2:1))
  expect_identical(counted$populations, "007")
  expect_identical(counted$variables$levels[[which(counted$variables$name == "soil type")]], c("007", "clay"))
  expect_true("intact" %in% subset(sb_templates(client), kind == "seed_bags")$name)
  expect_true("where" %in% sb_options(client, "upload")$name)
})

test_that("a study takes a file, an R formula and scenarios", {
  folder <- tempfile()
  dir.create(folder)
  sheet <- read.csv(file.path(Sys.getenv("EXAMPLES"), "fire", "bags.csv"))
  write.csv(setNames(sheet, sub("fire", "on fire", names(sheet))), file.path(folder, "bags.csv"), row.names = FALSE)
  settings <- c(
    "[seed_bank]", 'mortality = "constant"', 'germination = "constant"', 'overdispersion = "none"',
    "[fixed]", "reproductive_success = 20", "s0 = 0.5"
  )
  writeLines(settings, file.path(folder, "study.toml"))
  out <- file.path(folder, "results")
  expect_output(
    study <- sb_analyse(
      client, file.path(folder, "bags.csv"), out,
      formulas = list(germination ~ `on fire`, survival ~ `on fire`),
      at = list(`on fire` = factor(c("unburned", "burned")))
    ),
    "lambda is higher with on fire=burned"
  )
  bank <- sb_part(sb_get(client, study$id), "seed_bank")
  raw <- with(sheet, tapply(germinants, fire, sum) / tapply(germinants + intact, fire, sum))
  predicted <- subset(sb_predictions(bank, "germination", by = ~`on fire`), age == 1)
  expect_equal(predicted$mean, as.vector(raw[predicted$`on fire`]), tolerance = 0.02)
  expect_equal(sb_contrasts(bank, "germination", "on fire")$mean[1], diff(predicted$mean))
  expect_equal(subset(sb_effects(bank), rate == "germination")$mean, as.vector(diff(qlogis(raw))), tolerance = 0.02)
  expect_output(print(sb_model(bank)), "on fire")
  expect_identical(readChar(sb_stan(bank, folder = tempfile())[1], 1e6), unclass(sb_stan(bank)$program))

  scenarios <- sb_part(study, "projection")
  expect_error(sb_matrix(scenarios), "on fire=burned", class = "seedbank_error")
  lambdas <- sapply(c("on fire=unburned", "on fire=burned"), function(x) growth(sb_matrix(scenarios, scenario = x)))
  expect_equal(sum(sb_ltre(scenarios)$mean), as.vector(diff(lambdas)), tolerance = 0.01)
  expect_gt(nrow(sb_seed_bank_value(scenarios)), 0)
  expect_setequal(unzip(sb_archive(study, tempfile()), list = TRUE)$Name, list.files(out))
})

test_that("crowding gives the equilibrium of the closed form", {
  rates <- list(g1 = 0.3, s1 = 0.8, s2 = 1, reproductive_success = 10, s0 = 1, crowding = 0.05)
  density <- quietly(sb_analyse_matrices(client, vital_rates = rates))$density
  expect_equal(density$equilibrium_seedlings, (10 * 0.24 / (1 - 0.56) - 1) / 0.05)
})
