// A recursive SVAR in three variables with two lags, under Dynare's default prior.
// record.py runs it twice, and sets the macro variables:
//   VARIANCES, COEFFICIENTS   the numbers of regimes of the two chains
//   SCALED                    1 for Sims and Zha's restriction on how the lags switch
//   SEARCH                    0 to write the file of starting values, 1 to climb from that file

var dividend policy_rate price;
varobs dividend policy_rate price;

svar_identification;
lower_cholesky;
end;

markov_switching(chain=1, duration=6, number_of_regimes=@{VARIANCES});
svar(variances, chain=1);

@#if COEFFICIENTS > 1
markov_switching(chain=2, duration=6, number_of_regimes=@{COEFFICIENTS});
svar(coefficients, chain=2, equations=[2, 3]);
@#endif

set_dynare_seed(1);

// The search is cut short: any point at which the regimes differ will do.
ms_estimation(
@#if SEARCH
    no_create_init,
@#endif
@#if SCALED
    specification=sims_zha,
@#endif
    datafile=observed, freq=4, initial_year=1960, initial_subperiod=1, final_year=1989, nlags=2,
    max_block_iterations=@{1 + 2 * SEARCH}, max_iterations_starting_value=@{1 + 29 * SEARCH},
    convergence_starting_value=1e-3, convergence_ending_value=1e-3,
    max_repeated_optimization_runs=1, max_number_of_stages=0,
    number_of_small_perturbations=0, number_of_large_perturbations=0
);

ms_compute_probabilities;
