// Counts with no upper bound: fruits on plants and seeds in fruits. Rows arrive as short histograms, so that the cost
// does not grow with their number. aboveground.stan writes the default model out plainly.
functions {
  #include functions/sparse.stan
  #include functions/guides.stan
  #include functions/dispersion.stan
  #include functions/quadrature.stan
  #include functions/count_families.stan
}
data {
  #include blocks/predictors_data.stan

  // A cell is the counts that share a distribution: one kind of count in one year, say. Its level is a row of a
  // sparse matrix times the coefficients.
  int<lower=1> n_cells;
  int<lower=0> n_cell_entries;
  vector[n_cell_entries] cell_entry;
  array[n_cell_entries] int cell_column;
  array[n_cells] int<lower=1, upper=n_kinds + n_strata> cell_dispersion;
  vector<lower=0>[n_cells] cell_rows;
  vector<lower=0>[n_cells] cell_total;

  // Crowding divides a cell's mean by 1 + b × neighbours. `crowding` is the coefficient that is log b, or 0 for none.
  int<lower=0, upper=n_fixed> crowding;
  vector<lower=0>[n_cells] cell_neighbours;

  // The histograms: see functions/count_families.stan. Owners are numbered within their family.
  int<lower=0> n_bins;
  array[n_bins] int<lower=1> bin_owner;
  vector<lower=0>[n_bins] bin_count;
  vector[n_bins] bin_rows;

  // Cells and bins come by family: 1 negative binomial, 2 Poisson-lognormal, 3 beta-negative-binomial, 4 rounded
  // normal, and 5 beta-binomial, which serves for the share of fruits that are damaged and for the chance of a zero.
  array[6] int<lower=1> first_cell;
  array[6] int<lower=1> first_bin;
}
parameters {
  #include blocks/predictors_parameters.stan
}
transformed parameters {
  #include blocks/predictors_transformed_parameters.stan
}
model {
  vector[n_cells] cell_variance = dispersion_variance(dispersion)[cell_dispersion];
  vector[n_cells] cell_level = times(n_cells, cell_entry, cell_column, coefficient);
  if (crowding > 0) {
    cell_level -= log1p(exp(coefficient[crowding]) * cell_neighbours);
  }
  target += log_prior;
  for (family in 1:5) {
    int cells = first_cell[family + 1] - first_cell[family];
    int bins = first_bin[family + 1] - first_bin[family];
    if (cells > 0) {
      vector[cells] level = segment(cell_level, first_cell[family], cells);
      vector[cells] variance = segment(cell_variance, first_cell[family], cells);
      vector[cells] n = segment(cell_rows, first_cell[family], cells);
      array[bins] int owner = segment(bin_owner, first_bin[family], bins);
      vector[bins] count = segment(bin_count, first_bin[family], bins);
      vector[bins] weight = segment(bin_rows, first_bin[family], bins);
      if (family == 1) {
        vector[cells] total = segment(cell_total, first_cell[family], cells);
        target += negative_binomial_bins(level, variance, n, total, owner, count, weight);
      } else if (family == 2) {
        target += dot_product(weight, poisson_lognormal_terms(count, (level - 0.5 * variance)[owner], variance[owner],
                                                              nodes, node_weights));
      } else if (family == 3) {
        target += beta_negative_binomial_bins(level, variance, n, owner, count, weight);
      } else if (family == 4) {
        target += rounded_normal_bins(level, variance, n, owner, count, weight);
      } else {
        target += beta_binomial_bins(level, variance, owner, count, weight);
      }
    }
  }
}
