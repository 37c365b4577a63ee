vector[n_fixed + n_effects] coefficient;  // on the logit or log scale
vector[n_spreads] spread = soft_positive(spread_centre + spread_width .* spread_raw);
vector[n_kinds + n_strata] dispersion;
real log_prior;                           // with the Jacobian of the guides
{
  vector[n_fixed] fixed;
  if (n_effects == 0) {
    fixed = fixed_centre + times(n_fixed, fixed_root_entry, fixed_root_column, fixed_raw);
    coefficient = fixed;
    log_prior = 0;
  } else {
    vector[n_fixed + n_effects] widening
      = least_widening + times(n_fixed + n_effects, widening_entry, widening_column, square(spread));
    vector[n_fixed] fixed_width = sqrt(widening[1:n_fixed]);
    fixed = fixed_centre + times(n_fixed, fixed_root_entry, fixed_root_column, fixed_width .* fixed_raw);

    vector[n_effects] own_spread = spread[effect_spread];
    vector[n_effects] precision = effect_precision;
    if (n_layers > 1) {
      precision = effect_precision ./ widening[(n_fixed + 1):];
    }
    vector[n_effects] slack = 1 + precision .* square(own_spread);
    vector[n_effects] pull = own_spread .* precision ./ slack;
    vector[n_effects] centre = effect_centre + times(n_effects, on_fixed_entry, on_fixed_column, fixed);
    vector[n_effects] start = effect_width .* effect_raw ./ sqrt(slack) + pull .* centre;
    vector[n_effects] deviation = start;  // in units of the spread
    for (layer in 2:n_layers) {           // each round settles one more layer
      deviation = start + pull .* times(n_effects, on_effects_entry, on_effects_column, own_spread .* deviation);
    }
    coefficient = append_row(fixed, own_spread .* deviation);
    log_prior = sum(log(fixed_width)) - 0.5 * (sum(log(slack)) + dot_self(deviation))
                + soft_half_normal_lpdf(spread_centre + spread_width .* spread_raw | spread_scale);
  }
  if (n_normal < n_fixed) {
    log_prior += logit_beta_lpdf(fixed | prior_successes, prior_failures);
  }
  if (n_normal > 0) {
    log_prior -= 0.5 * dot_self(times(n_normal, whitening_entry, whitening_column, fixed - prior_location));
  }
}
if (n_kinds > 0) {
  vector[n_kinds] raw = dispersion_centre + dispersion_width .* dispersion_raw;
  vector[n_kinds] of_kind = soft_positive(raw);
  log_prior += soft_half_normal_lpdf(raw | dispersion_scale);
  if (n_strata == 0) {
    dispersion = of_kind;
  } else {
    vector[n_strata] slack = 1 + stratum_precision * square(stratum_log_sd);
    vector[n_strata] around = log(of_kind)[stratum_kind];
    vector[n_strata] deviation = stratum_width .* stratum_raw ./ sqrt(slack)
                                 + (stratum_log_sd * stratum_precision ./ slack) .* (stratum_centre - around);
    dispersion = append_row(of_kind, exp(around + stratum_log_sd * deviation));
    log_prior -= 0.5 * dot_self(deviation);
  }
}
