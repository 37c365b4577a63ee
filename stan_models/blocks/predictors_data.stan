// A rate's logit or log is a row of a sparse matrix times the coefficients. Those are the fixed ones (each rate's
// mean, and a formula's slopes), and then the effects of groups (cohorts, years, populations, blocks). Each sort of
// effect is normal around zero with its own spread. For sparse matrices, see functions/sparse.stan.
int<lower=1> n_fixed;
int<lower=0> n_effects;
int<lower=0> n_spreads;
array[n_effects] int<lower=1, upper=n_spreads> effect_spread;

// Priors on the fixed: a beta on a probability (both shapes 0 for none), and one multivariate normal on the rest.
vector<lower=0>[n_fixed] prior_successes;
vector<lower=0>[n_fixed] prior_failures;
vector[n_fixed] prior_location;
int<lower=0> n_normal;
int<lower=0> n_whitening_entries;
vector[n_whitening_entries] whitening_entry;
array[n_whitening_entries] int whitening_column;
vector<lower=0>[n_spreads] spread_scale;

// Dispersions among bags, plots or plants: one for each kind of count, and for each stratum (such as an age of a
// cohort) one that is lognormal around its kind's.
int<lower=0> n_kinds;
int<lower=0> n_strata;
array[n_strata] int<lower=1, upper=n_kinds> stratum_kind;
vector<lower=0>[n_kinds] dispersion_scale;
real<lower=0> stratum_log_sd;

// Guides, which change only how fast the sampler is: see functions/guides.stan.
// The fixed coefficients' centre, and the root of their covariance.
vector[n_fixed] fixed_centre;
int<lower=0> n_fixed_root_entries;
vector[n_fixed_root_entries] fixed_root_entry;
array[n_fixed_root_entries] int fixed_root_column;
// An effect's centre moves with the fixed coefficients, and with the effects of earlier, coarser layers.
int<lower=0> n_layers;
vector[n_effects] effect_centre;
vector<lower=0>[n_effects] effect_precision;
vector<lower=0>[n_effects] effect_width;
int<lower=0> n_on_fixed_entries;
vector[n_on_fixed_entries] on_fixed_entry;
array[n_on_fixed_entries] int on_fixed_column;
int<lower=0> n_on_effects_entries;
vector[n_on_effects_entries] on_effects_entry;
array[n_on_effects_entries] int on_effects_column;
// A coefficient's variance grows with the squared spreads of later layers.
vector<lower=0>[n_fixed + n_effects] least_widening;
int<lower=0> n_widening_entries;
vector[n_widening_entries] widening_entry;
array[n_widening_entries] int widening_column;
vector[n_spreads] spread_centre;
vector<lower=0>[n_spreads] spread_width;
vector[n_kinds] dispersion_centre;
vector<lower=0>[n_kinds] dispersion_width;
vector[n_strata] stratum_centre;
vector<lower=0>[n_strata] stratum_precision;
vector<lower=0>[n_strata] stratum_width;

// The rule that integrates out an effect of one observation: see functions/quadrature.stan.
int<lower=1> n_nodes;
row_vector[n_nodes] nodes;
vector[n_nodes] node_weights;
