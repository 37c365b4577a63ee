// New seed survival (s0) and each year's recruitment (r), from the seedlings that follow a measured seed rain:
//   seedlings ~ negative binomial with mean r[year] * (s0 * potential + background * plots)
//   log r ~ normal(0, recruitment_spread)
data {
  int<lower=1> N;                       // transect-years
  array[N] int<lower=0> seedlings;
  vector<lower=0>[N] potential;         // the seedlings that the earlier rain would give if s0 and r were 1
  vector<lower=0>[N] plots;
  real<lower=0> background_scale;
  int<lower=0> Y;                       // years with their own r; with none, r is 1
  array[N] int<lower=1> year;
}
transformed data {
  vector[N] counts = to_vector(seedlings);
  vector[Y] year_transects = rep_vector(0, Y);
  vector[Y] year_seedlings = rep_vector(0.5, Y);
  vector[Y] year_potential = rep_vector(0, Y);
  vector[Y] year_plots = rep_vector(0, Y);
  if (Y > 0) {
    for (n in 1:N) {
      year_transects[year[n]] += 1;
      year_seedlings[year[n]] += seedlings[n];
      year_potential[year[n]] += potential[n];
      year_plots[year[n]] += plots[n];
    }
  }
}
parameters {
  real<lower=0, upper=1> new_seed_survival;
  real<lower=0> background;             // seedlings a plot, from older and immigrant seeds
  // The coefficient of variation beyond Poisson. Nearer zero, the likelihood's lgamma terms cancel to noise.
  real<lower=0.001> spread;
  vector<lower=0>[Y > 0] recruitment_spread;
  vector[Y] deviation;
}
transformed parameters {
  // Log r is sampled as its deviation from a rough guess at its posterior, in units of that guess's error. This
  // changes no probability, and samples well whether years are alike or differ a hundredfold.
  vector[Y] error;
  vector[Y] log_recruitment;
  if (Y > 0) {
    vector[Y] plain = log(year_seedlings ./ (new_seed_survival * year_potential + background * year_plots));
    vector[Y] information = inv(inv(year_seedlings) + square(spread) * inv(year_transects));
    error = inv_sqrt(information + inv_square(recruitment_spread[1]));
    log_recruitment = error .* (error .* information .* plain + deviation);
  }
}
model {
  vector[N] expected = new_seed_survival * potential + background * plots;
  background ~ normal(0, background_scale);
  spread ~ std_normal();
  if (Y > 0) {
    recruitment_spread ~ std_normal();
    target += normal_lpdf(log_recruitment | 0, recruitment_spread[1]) + sum(log(error));
    expected = expected .* exp(log_recruitment[year]);
  }
  // seedlings ~ neg_binomial_2(expected, size), less its constant. Written out, it takes half the time.
  real size = inv_square(spread);
  vector[N] relative = expected / size;
  target += sum(lgamma(counts + size)) - N * lgamma(size) + dot_product(counts, log(relative))
            - dot_product(counts + size, log1p(relative));
}
