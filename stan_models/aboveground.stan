// The default aboveground model for one population, written to be read. The service samples the same posterior
// faster, with trials.stan and counts.stan; a test holds the sum of their log densities to this one.
//
// Every rate varies among years around its median year, on the logit or log scale, as mu + tau * z. A year with no
// data is thus drawn from the others' distribution. (Where a rate has data for one year only, the service drops tau.)
functions {
  // The sd of a normal whose centre lies 1 / d of it above zero, and whose part above zero has the mean exp(level).
  real normal_sd(real level, real d) {
    return exp(level) / (1 / d + exp(std_normal_lpdf(1 / d) - std_normal_lcdf(1 / d)));
  }

  // A count of at least 1. The service picks each kind's family beforehand, by maximum likelihood.
  real positive_count_lpmf(int y, int family, real level, real d) {
    if (family == 1) {  // 1 + a negative binomial
      return neg_binomial_2_log_lpmf(y - 1 | level, 1 / square(d));
    } else if (family == 2) {  // 1 + a beta-negative-binomial, whose tail is heavy but whose variance is finite
      real r = 2 / square(d);
      real b = exp(level) * (r + 1) / r;
      return lchoose(y + r - 2, y - 1) + lbeta(2 * r + 2, b + y - 1) - lbeta(r + 2, b);
    }
    // A normal that is rounded, and truncated at 1
    real centre = 0.5 + normal_sd(level, d) / d;
    real s = hypot(normal_sd(level, d), 0.2);
    return log(Phi((y + 0.5 - centre) / s) - Phi((y - 0.5 - centre) / s)) - log(Phi((centre - 0.5) / s));
  }

  // Its mean. For the normal that is exp(level) + 1/2, but for a small effect of rounding which the service includes.
  real positive_mean(int family, real level) {
    return exp(level) + (family == 3 ? 0.5 : 1.0);
  }

  // A dispersion has a floor, below which log-gamma functions lose their digits.
  real floored(real d) {
    return hypot(d, 0.001);
  }
}
data {
  int<lower=1> n_years;

  // Permanent plots. Where fruiting plants outnumbered seedlings, the seedlings were raised to match.
  int<lower=0> n_plots;
  array[n_plots] int<lower=1, upper=n_years> plot_year;
  array[n_plots] int<lower=1> seedlings;
  array[n_plots] int<lower=0> fruiting;

  // Four kinds of count: 1 a plant's fruits, in undamaged equivalents; 2 a plant's undamaged and damaged fruits
  // together; 3 the seeds in an undamaged fruit; 4 the seeds in a damaged fruit.
  int<lower=0> n_counts;
  array[n_counts] int<lower=1, upper=4> kind;
  array[n_counts] int<lower=1, upper=n_years> year;
  array[n_counts] int<lower=0> count;
  array[n_counts] int<lower=0> damaged;  // how many of a count of kind 2 were damaged
  array[4] int<lower=1, upper=3> family;
  array[4] int<lower=0, upper=1> has_zeros;
}
parameters {
  // Survival of seedlings to fruiting in the mean plot, and how much plots differ
  real mu_survival;
  real<lower=0> tau_survival;
  vector[n_years] z_survival;
  real<lower=0> d_survival;

  // For each kind of count: the level of a positive count, its dispersion, and the chance of a zero
  vector[4] mu_count;
  vector<lower=0>[4] tau_count;
  array[4] vector[n_years] z_count;
  vector<lower=0>[4] d_count;
  array[4] vector[n_years] z_d_count;
  vector[4] mu_zero;
  vector<lower=0>[4] tau_zero;
  array[4] vector[n_years] z_zero;

  // The share of a plant's fruits that are damaged, and how much plants differ in it
  real mu_damage;
  real<lower=0> tau_damage;
  vector[n_years] z_damage;
  real<lower=0> d_damage;
  vector[n_years] z_d_damage;
}
transformed parameters {
  vector[n_years] plot_survival = inv_logit(mu_survival + tau_survival * z_survival);
  vector[n_years] damage = inv_logit(mu_damage + tau_damage * z_damage);
  array[4] vector[n_years] level;
  array[4] vector[n_years] zero;
  for (k in 1:4) {
    level[k] = mu_count[k] + tau_count[k] * z_count[k];
    zero[k] = has_zeros[k] * inv_logit(mu_zero[k] + tau_zero[k] * z_zero[k]);
  }
}
model {
  // Priors. A standard logistic on a logit is Beta(1, 1) on its probability.
  mu_survival ~ logistic(0, 1);
  mu_damage ~ logistic(0, 1);
  mu_zero ~ logistic(0, 1);
  mu_count ~ normal(log([10, 10, 20, 10]'), 2);
  [tau_survival, d_survival, tau_damage, d_damage] ~ std_normal();
  tau_count ~ std_normal();
  tau_zero ~ std_normal();
  d_count ~ std_normal();
  z_survival ~ std_normal();
  z_damage ~ std_normal();
  z_d_damage ~ std_normal();
  for (k in 1:4) {
    z_count[k] ~ std_normal();
    z_d_count[k] ~ std_normal();
    z_zero[k] ~ std_normal();
  }

  // Each plot has its own survival, from a beta around the year's.
  real among_plots = 4 / square(floored(d_survival));
  fruiting ~ beta_binomial(seedlings, among_plots * plot_survival[plot_year],
                           among_plots * (1 - plot_survival[plot_year]));

  // Each year's dispersion is lognormal around its kind's, with a log sd of 0.5.
  for (i in 1:n_counts) {
    int k = kind[i];
    int t = year[i];
    if (count[i] == 0) {
      target += log(zero[k, t]);
    } else {
      real d = floored(d_count[k] * exp(0.5 * z_d_count[k, t]));
      target += log1m(zero[k, t]) + positive_count_lpmf(count[i] | family[k], level[k, t], d);
    }
    if (k == 2) {
      real among_plants = 4 / square(floored(d_damage * exp(0.5 * z_d_damage[t])));
      damaged[i] ~ beta_binomial(count[i], among_plants * damage[t], among_plants * (1 - damage[t]));
    }
  }
}
generated quantities {
  // sigma is per seedling: the plots' own survivals, weighted by their seedlings. A year with none is NaN here; the
  // service gives it the sigma of a random year that had some.
  vector[n_years] sigma;
  // F, by each way of counting fruits, and phi are arithmetic means. The service weights `damage` by the plants' fruits.
  vector[n_years] F_from_equivalents;
  vector[n_years] F_from_parts;
  vector[n_years] phi;
  {
    real among_plots = 4 / square(floored(d_survival));
    vector[n_years] surviving = rep_vector(0, n_years);
    vector[n_years] emerged = rep_vector(0, n_years);
    for (i in 1:n_plots) {
      real p = plot_survival[plot_year[i]];
      real own = beta_rng(among_plots * p + fruiting[i], among_plots * (1 - p) + seedlings[i] - fruiting[i]);
      surviving[plot_year[i]] += own * seedlings[i];
      emerged[plot_year[i]] += seedlings[i];
    }
    sigma = surviving ./ emerged;
  }
  for (t in 1:n_years) {
    vector[4] average;
    for (k in 1:4) {
      average[k] = (1 - zero[k, t]) * positive_mean(family[k], level[k, t]);
    }
    F_from_equivalents[t] = average[1];
    F_from_parts[t] = average[2] * (1 - damage[t] + damage[t] * average[4] / average[3]);
    phi[t] = average[3];
  }
}
