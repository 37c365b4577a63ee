// Counts with no upper bound: fruits on plants and seeds in fruits. Rows arrive as histograms, so that the cost
// grows with the number of distinct counts and not with the number of rows.
functions {
  #include functions/sparse.stan
  #include functions/guides.stan
  #include functions/dispersion.stan
  #include functions/quadrature.stan
}
data {
  #include blocks/predictors_data.stan
  int<lower=0, upper=1> lognormal;  // negative binomial, or Poisson-lognormal

  // A cell is one kind of count in one year. Its value is the log of the arithmetic mean.
  int<lower=1> n_cells;
  int<lower=0> n_cell_entries;
  vector[n_cell_entries] cell_entry;
  array[n_cell_entries] int cell_column;
  array[n_cells + 1] int cell_row_start;
  array[n_cells] int<lower=1, upper=n_kinds> cell_dispersion;
  vector<lower=0>[n_cells] cell_rows;
  vector<lower=0>[n_cells] cell_total;

  // A bin is one distinct count: of a kind (negative binomial), or of a cell (Poisson-lognormal).
  int<lower=1> n_bins;
  array[n_bins] int<lower=1> bin_owner;
  vector<lower=0>[n_bins] bin_count;
  vector<lower=0>[n_bins] bin_rows;
}
parameters {
  #include blocks/predictors_parameters.stan
}
transformed parameters {
  #include blocks/predictors_transformed_parameters.stan
}
model {
  vector[n_kinds] variance = dispersion_variance(dispersion);
  vector[n_cells] log_mean = times(cell_entry, cell_column, cell_row_start, coefficient);
  target += log_prior;
  if (lognormal) {
    vector[n_cells] log_median = log_mean - 0.5 * variance[cell_dispersion];
    target += dot_product(bin_rows, poisson_lognormal_terms(bin_count, log_median[bin_owner],
                                                            variance[cell_dispersion[bin_owner]], nodes, node_weights));
  } else {
    vector[n_kinds] size = inv(variance);
    target += dot_product(bin_rows, log_rising_factorials(size, bin_owner, bin_count));
    target += negative_binomial_totals(cell_rows, cell_total, log_mean, size[cell_dispersion]);
  }
}
