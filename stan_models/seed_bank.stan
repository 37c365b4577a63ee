// The default model of seed fates for one population, written out to be read.
//
// Seeds are buried in bags, in several cohorts. Each bag is dug up at one age. At that year's germination pulse its
// germinants and intact seeds are counted, at the year's end its intact seeds are counted again, and some of those are
// then tested for viability. Seeds are lost to mortality at any time, and to germination at each pulse.
//
// The service fits this model, and all its variants, with trials.stan. A test holds the two to the same log density.
// The options here are mortality seasonal, germination age, pooling partial, overdispersion beta, dispersion by_cohort
// and viability interpolated, with the pulse at month 3 and every fresh seed viable.
functions {
  // A rate of each cohort at each age. Cohorts vary around the median cohort on the logit scale.
  vector by_cohort(vector median, vector spread, vector deviation, array[] int age, vector varies) {
    return inv_logit(logit(median[age]) + varies[age] .* spread[age] .* deviation);
  }

  // Bags differ: each has a chance of its own, from a beta with mean `chance` and concentration 4 / dispersion^2.
  real bags_lpmf(array[] int count, array[] int size, vector chance, vector dispersion) {
    vector[rows(chance)] concentration = 4 ./ (square(dispersion) + 1e-6);
    return beta_binomial_lpmf(count | size, concentration .* chance, concentration .* (1 - chance));
  }
}
data {
  // A census is one cohort at one age. Each cohort's censuses are listed together, from age 1 upwards.
  int<lower=1> n_ages;
  int<lower=1> n_censuses;
  array[n_censuses] int<lower=1, upper=n_ages> age;
  vector<lower=0, upper=1>[n_ages] varies;  // 1 if several cohorts reached that age, else 0

  // At the pulse.
  int<lower=1> n_pulse;
  array[n_pulse] int<lower=1, upper=n_censuses> pulse_census;
  array[n_pulse] int<lower=0> buried;
  array[n_pulse] int<lower=0> found;  // germinants + intact seeds
  array[n_pulse] int<lower=0> germinants;

  // At the year's end.
  int<lower=1> n_end;
  array[n_end] int<lower=1, upper=n_censuses> end_census;
  array[n_end] int<lower=0> intact;  // as counted at the pulse
  array[n_end] int<lower=0> intact_end;

  // In the lab: a germination test, then a stain on seeds that did not germinate.
  int<lower=1> n_assays;
  array[n_assays] int<lower=1, upper=n_censuses> assay_census;
  array[n_assays] int<lower=0> tested;
  array[n_assays] int<lower=0> germinated;
  array[n_assays] int<lower=0> stain_tested;
  array[n_assays] int<lower=0> stained;
}
transformed data {
  // The five rates, and the kind of count that shows each.
  int BEFORE = 1;  // intact seeds that escape mortality from the year's start to the pulse
  int GERMINATION = 2;  // intact seeds that germinate at the pulse
  int AFTER = 3;  // intact seeds that escape mortality from the pulse to the year's end
  int LAB = 4;  // tested seeds that germinate in the lab
  int STAIN = 5;  // seeds that did not, but stain as alive
}
parameters {
  array[5] vector<lower=0, upper=1>[n_ages] median;  // the median cohort's rate, which is the population's
  array[5] vector<lower=0>[n_ages] spread;  // among cohorts
  array[5] vector[n_censuses] deviation;  // each cohort's, in standard deviations
  vector<lower=0>[5] typical_dispersion;  // among bags
  array[5] vector[n_censuses] dispersion_deviation;
}
model {
  array[5] vector[n_censuses] rate;
  array[5] vector[n_censuses] dispersion;
  for (k in 1:5) {
    rate[k] = by_cohort(median[k], spread[k], deviation[k], age, varies);
    dispersion[k] = typical_dispersion[k] * exp(0.5 * dispersion_deviation[k]);
    spread[k] ~ normal(0, 1);
    deviation[k] ~ normal(0, 1);
    dispersion_deviation[k] ~ normal(0, 1);
  }
  typical_dispersion ~ normal(0, 1);
  // Each median is uniform, but for germination that varies among cohorts, which is Beta(1/2, 1/2).
  median[GERMINATION] ~ beta(1 - varies / 2, 1 - varies / 2);

  // P(t) just before each pulse: the seed has escaped mortality so far, and did not germinate at an earlier pulse.
  vector[n_censuses] in_soil;
  for (c in 1:n_censuses) {
    if (age[c] == 1) {
      in_soil[c] = rate[BEFORE, c];
    } else {
      in_soil[c] = in_soil[c - 1] * (1 - rate[GERMINATION, c - 1]) * rate[AFTER, c - 1] * rate[BEFORE, c];
    }
  }

  found ~ bags(buried, in_soil[pulse_census], dispersion[BEFORE, pulse_census]);
  germinants ~ bags(found, rate[GERMINATION, pulse_census], dispersion[GERMINATION, pulse_census]);
  intact_end ~ bags(intact, rate[AFTER, end_census], dispersion[AFTER, end_census]);
  germinated ~ bags(tested, rate[LAB, assay_census], dispersion[LAB, assay_census]);
  stained ~ bags(stain_tested, rate[STAIN, assay_census], dispersion[STAIN, assay_census]);
}
generated quantities {
  // The population's rates of viable seeds, by age. An intact seed may be dead, but every germinant was alive.
  vector[n_ages] viability = median[LAB] + (1 - median[LAB]) .* median[STAIN];  // at the year's end
  vector[n_ages] germination;  // g1, g2, g3
  vector[n_ages] survival_to_germination;  // s1, s3, s5
  vector[n_ages] survival_after_germination;  // s2, s4, s6
  for (a in 1:n_ages) {
    real at_start = a == 1 ? 1.0 : viability[a - 1];
    real at_pulse = at_start ^ (2.0 / 3) * viability[a] ^ (1.0 / 3);
    real alive = median[GERMINATION, a] + (1 - median[GERMINATION, a]) * at_pulse;
    germination[a] = median[GERMINATION, a] / alive;
    survival_to_germination[a] = fmin(median[BEFORE, a] * alive / at_start, 1);
    survival_after_germination[a] = fmin(median[AFTER, a] * viability[a] / at_pulse, 1);
  }
  vector[n_ages] mortality = 1 - survival_to_germination .* survival_after_germination;
}
