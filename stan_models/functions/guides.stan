// Linear predictors in coordinates where the posterior is nearly a standard normal.
//
// A guide is a rough normal likelihood for each effect: a centre and a precision. An effect with much data comes
// out centred and one with little non-centred, at whatever spread the sampler is visiting. With its Jacobian this
// is a change of variables: a poor guide slows the sampler, but cannot change the posterior.

// Positive, and linear for large values, where exp() would make the posterior's tail stiff.
vector soft_positive(vector raw) {
  return 0.5 * log1p_exp(raw);
}

// A half-normal prior on soft_positive(raw), as a density of raw.
real soft_half_normal_lpdf(vector raw, vector scale) {
  return sum(log_inv_logit(raw)) - 0.5 * dot_self(soft_positive(raw) ./ scale);
}

// A beta prior on inv_logit(x), as a density of x.
real logit_beta_lpdf(vector x, vector successes, vector failures) {
  return dot_product(successes, x) - dot_product(successes + failures, log1p_exp(x));
}
