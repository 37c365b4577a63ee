// Log likelihoods of counts from zero upwards, less the terms that depend on the counts alone.
//
// A cell has a `level` (the log of its mean), the `variance` of its dispersion, and `n` counts. They arrive as a
// histogram: bin i holds `weight[i]` counts of `count[i]` from cell `owner[i]`.

// The mean enters through each cell's `total` alone. So cells with one dispersion may pool their bins under one owner.
real negative_binomial_bins(vector level, vector variance, vector n, vector total, array[] int owner, vector count,
                            vector weight) {
  vector[rows(n)] size = inv(variance);
  return dot_product(weight, log_rising_factorials(size, owner, count))
         + negative_binomial_totals(n, total, level, size);
}

// A negative binomial whose chance is Beta(size + 2, shape): a heavy tail, with a finite variance.
real beta_negative_binomial_bins(vector level, vector variance, vector n, array[] int owner, vector count,
                                 vector weight) {
  vector[rows(n)] size = 2 * inv(variance);
  vector[rows(n)] shape = exp(level) .* (1 + 0.5 * variance);
  vector[rows(n)] all_shapes = 2 * size + 2 + shape;
  return dot_product(n, lgamma(2 * size + 2) - 2 * lgamma(size) - log(size .* (size + 1)) + lgamma(size + 2 + shape)
                        - lgamma(shape))
         + dot_product(weight, lgamma(size[owner] + count) + lgamma(shape[owner] + count)
                               - lgamma(all_shapes[owner] + count));
}

// A normal that is cut off at zero and rounded down. The level is the log of its mean before rounding.
real rounded_normal_bins(vector level, vector variance, vector n, array[] int owner, vector count, vector weight) {
  vector[rows(n)] above = inv_sqrt(variance);  // how many sds the centre lies above zero
  vector[rows(n)] free_sd = exp(level) ./ (above + exp(-0.5 * square(above)) ./ (sqrt(2 * pi()) * Phi(above)));
  vector[rows(n)] centre = above .* free_sd;
  vector[rows(n)] per_sd = inv_sqrt(square(free_sd) + 0.04);  // counts that never vary would shrink it to a point
  // Both bounds are taken in the lower tail, where a difference of small chances keeps its digits.
  vector[rows(count)] distance = abs(count + 0.5 - centre[owner]);
  vector[rows(count)] within = Phi((0.5 - distance) .* per_sd[owner]) - Phi((-0.5 - distance) .* per_sd[owner]);
  return dot_product(weight, log(within + 1e-300)) - dot_product(n, log(Phi(centre .* per_sd)));
}

// Counts out of a known number, where the level is a logit. Each cell is three owners: of the counts, of what they
// leave, and (with negative weights) of the two together.
real beta_binomial_bins(vector level, vector variance, array[] int owner, vector count, vector weight) {
  row_vector[rows(level)] total = 4 * inv(variance)';
  vector[3 * rows(level)] shape = to_vector([total .* inv_logit(level)', total .* inv_logit(-level)', total]);
  return dot_product(weight, log_rising_factorials(shape, owner, count));
}
