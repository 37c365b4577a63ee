vector[n_fixed] fixed_raw;
vector[n_effects] effect_raw;
vector[n_spreads] spread_raw;
vector[n_kinds] dispersion_raw;
vector[n_strata] stratum_raw;
