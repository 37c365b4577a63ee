"""Simulation-based calibration (Talts et al. 2018).

Each replicate draws true rates from the documented priors, simulates field sheets with code that shares nothing with
the service's likelihoods, and fits them. If the fits are right, each truth's rank among its draws is uniform.
"""
