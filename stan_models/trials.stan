// Counts out of a known number: seeds in bags, seedlings in plots, assays, and seedlings that fruit.
// seed_bank.stan and aboveground.stan write the default models out plainly; this program fits those and every other.
//
// The design arrives as data. Every chance is a product of powers of a few factors (germination, survival, their
// complements, points on a curve of mortality), so its log is a row of powers times the factors' logs. A cell is one
// such product, or one minus a sum of them.
functions {
  #include functions/sparse.stan
  #include functions/guides.stan
  #include functions/curves.stan
  #include functions/dispersion.stan
  #include functions/quadrature.stan
  #include functions/background.stan
}
data {
  #include blocks/predictors_data.stan

  // Factors that are rates. A row gives a rate's logit, or with its signs turned the complement's.
  int<lower=0> n_rates;
  vector[n_rates] rate_offset;
  int<lower=0> n_rate_entries;
  vector[n_rate_entries] rate_entry;
  array[n_rate_entries] int rate_column;

  // Factors that are points on a survival curve, with rows for the logs of its half-life and shape.
  int<lower=0> curve;
  int<lower=0> n_points;
  vector[n_points] point_log_months;
  int<lower=0> n_half_life_entries;
  vector[n_half_life_entries] half_life_entry;
  array[n_half_life_entries] int half_life_column;
  int<lower=0> n_shape_entries;
  vector[n_shape_entries] shape_entry;
  array[n_shape_entries] int shape_column;

  // Factors that are one minus a sum of losses, such as the intact seeds left under latent viability.
  int<lower=0> n_losses;
  int<lower=0> n_remainders;
  int<lower=0> n_loss_entries;
  vector[n_loss_entries] loss_entry;
  array[n_loss_entries] int loss_column;
  int<lower=0> n_remainder_entries;
  vector[n_remainder_entries] remainder_entry;
  array[n_remainder_entries] int remainder_column;

  // Products of several factors, and the cells that single factors and products add up to.
  int<lower=0> n_products;
  int<lower=0> n_power_entries;
  vector[n_power_entries] power_entry;
  array[n_power_entries] int power_column;
  int<lower=1> n_cells;
  vector[n_cells] cell_offset;
  int<lower=0> n_cell_entries;
  vector[n_cell_entries] cell_entry;
  array[n_cell_entries] int cell_column;
  array[n_cells] int<lower=1> cell_dispersion;

  // The counts. The likelihood is a weighted sum of distinct terms.
  int<lower=1, upper=3> overdispersion;  // none, beta, logit-normal
  int<lower=0> n_terms;
  array[n_terms] int<lower=1, upper=n_cells> term_cell;
  array[n_terms] int<lower=1, upper=n_cells> term_other_cell;
  vector<lower=0>[n_terms] term_count;
  vector<lower=0>[n_terms] term_size;
  vector[n_terms] term_weight;

  // Plots with a Poisson background: see functions/background.stan. Term n_terms + 1 is zero.
  int<lower=0> n_backgrounds;
  int<lower=0> n_background_entries;
  vector[n_background_entries] background_entry;
  array[n_background_entries] int background_column;
  vector[n_backgrounds] background_plots;
  int<lower=0> n_edges;
  int<lower=1> n_path_nodes;
  int<lower=0> n_censuses;
  int<lower=0> n_ends;
  array[n_edges] int<lower=1> edge_success_term;
  array[n_edges] int<lower=1> edge_failure_term;
  array[n_edges] int<lower=1> edge_total_term;
  array[n_edges] int<lower=1> edge_from;
  array[n_edges] int<lower=1> edge_background;
  vector<lower=0>[n_edges] edge_background_count;
  vector[n_edges] edge_constant;
  array[n_path_nodes + 1] int<lower=1> first_edge;
  array[n_censuses + 1] int<lower=1> first_node;
  array[n_ends] int<lower=1> end_node;
  vector[n_ends] end_weight;
}
transformed data {
  int n_simple = n_rates + n_points;
}
parameters {
  #include blocks/predictors_parameters.stan
}
transformed parameters {
  #include blocks/predictors_transformed_parameters.stan
}
model {
  vector[n_simple + n_remainders] log_factor;
  if (n_rates > 0) {
    log_factor[1:n_rates] = log_inv_logit(rate_offset + times(n_rates, rate_entry, rate_column, coefficient));
  }
  if (n_points > 0) {
    log_factor[(n_rates + 1):n_simple] = log_survival(
      curve, point_log_months, times(n_points, half_life_entry, half_life_column, coefficient),
      times(n_points, shape_entry, shape_column, coefficient));
  }
  if (n_remainders > 0) {
    vector[n_losses] loss = exp(times(n_losses, loss_entry, loss_column, log_factor[1:n_simple]));
    log_factor[(n_simple + 1):] = log1m(times(n_remainders, remainder_entry, remainder_column, loss));
  }
  vector[n_simple + n_remainders + n_products] chance
    = exp(append_row(log_factor, times(n_products, power_entry, power_column, log_factor)));
  vector[n_cells] cell = cell_offset + times(n_cells, cell_entry, cell_column, chance);

  vector[n_terms] term;
  if (overdispersion == 1) {
    term = term_count .* log(cell)[term_cell];
  } else if (overdispersion == 2) {
    term = log_rising_factorials(4 * cell ./ dispersion_variance(dispersion)[cell_dispersion], term_cell, term_count);
  } else {
    vector[n_cells] log_cell = log(cell);
    term = logit_normal_terms(term_count, term_size, log_cell[term_cell] - log_cell[term_other_cell],
                              dispersion_variance(dispersion)[cell_dispersion[term_cell]], nodes, node_weights);
  }
  target += log_prior + dot_product(term_weight, term);

  if (n_edges > 0) {
    vector[n_backgrounds] log_background = times(n_backgrounds, background_entry, background_column, coefficient);
    vector[n_terms + 1] padded = append_row(term, 0);
    vector[n_edges] edge = edge_constant + edge_background_count .* log_background[edge_background]
                           + padded[edge_success_term] + padded[edge_failure_term] - padded[edge_total_term];
    target += dot_product(end_weight, log_path_totals(edge, edge_from, first_edge, first_node)[end_node]);
    target += -dot_product(background_plots, exp(log_background));
  }
}
