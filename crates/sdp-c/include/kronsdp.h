/* kronsdp: a solver for semidefinite and conic programs.
 *
 * A model is    minimise c'x + c0, plus any quadratic terms, with x and A x + b each in a product of cones.
 * Indices count from 0, and repeated entries add up. A matrix cone's coordinates are its upper triangle by
 * columns, unscaled; a Hermitian one's imaginary parts above the diagonal follow them.
 *
 * A function that returns int returns a kronsdp_code. Arrays are copied. Each handle is used by one thread at a
 * time, and different handles are independent. An array may be NULL if its count is 0. */
#ifndef KRONSDP_H
#define KRONSDP_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct kronsdp_model kronsdp_model;
typedef struct kronsdp_settings kronsdp_settings;
typedef struct kronsdp_result kronsdp_result;
typedef struct kronsdp_solver kronsdp_solver;

/* Later releases may add codes. How a solve ends is a status, and no error. */
enum kronsdp_code {
    KRONSDP_OK = 0,
    KRONSDP_INVALID_ARGUMENT = 1, /* a NULL pointer, or an unknown name */
    KRONSDP_INVALID_DATA = 2,     /* a model or file that cannot be used */
    KRONSDP_INVALID_SETTING = 3,
    KRONSDP_OUT_OF_MEMORY = 4,    /* it would not fit, or the system refused; a model that was being added to must be freed */
    KRONSDP_INTERNAL = 5          /* a fault of kronsdp */
};

const char *kronsdp_version(void);
/* The message of this thread's last error, valid until its next one. */
const char *kronsdp_last_error(void);

/* Models. A wrong index or a number that is not finite is reported by kronsdp_solve. */

kronsdp_model *kronsdp_model_new(int maximise);
void kronsdp_model_free(kronsdp_model *model);

/* Each appends a cone: "free", "zero", "non-negative", "non-positive", "second-order", "rotated", "psd",
 * "hermitian", "exponential", "dual-exponential", "power" or "dual-power". `size` is a matrix's order, and
 * otherwise the number of coordinates. Only power cones have weights. */
int kronsdp_add_variables(kronsdp_model *model, const char *cone, size_t size, size_t count, const double *weights);
int kronsdp_add_rows(kronsdp_model *model, const char *cone, size_t size, size_t count, const double *weights);

/* The cones of entropy, in nats. Those two functions take the first three by name, with `size` for the order; a name
 * that starts with "hermitian-" has complex matrices.
 *   "log-det"           (t, u, X) with t >= -u log det(X / u)
 *   "entropy"           (t, u, X) with t >= tr X log(X / u)
 *   "relative-entropy"  (t, X, Y) with t >= tr X (log X - log Y)
 * The next two append a cone (t, X) to the variables, or with `rows` to the rows. */

/* t >= S(X') - S(X), where X' is X with some of its `count` subsystems traced out. */
int kronsdp_add_conditional_entropy(kronsdp_model *model, int rows, int hermitian, size_t count,
                                    const size_t *dimensions, size_t traced_count, const size_t *traced);
/* t >= S(Z(G(X))) - S(G(X)), where G(X) is the sum of K X K* and Z keeps its diagonal blocks. `blocks` labels the
 * block of each of its `outputs` rows. `kraus` has `count` numbers: one K after another, by rows, and if `hermitian`
 * each entry as a real and an imaginary part. With none, G(X) = X. */
int kronsdp_add_key_rate(kronsdp_model *model, int rows, int hermitian, size_t order, size_t outputs,
                         const size_t *blocks, size_t count, const double *kraus);

/* Each adds to c, to A, to b, to the terms value * x[first] * x[second], or to c0. */
int kronsdp_add_costs(kronsdp_model *model, size_t count, const size_t *variables, const double *values);
int kronsdp_add_coefficients(kronsdp_model *model, size_t count, const size_t *rows, const size_t *variables,
                             const double *values);
int kronsdp_add_constants(kronsdp_model *model, size_t count, const size_t *rows, const double *values);
int kronsdp_add_quadratic(kronsdp_model *model, size_t count, const size_t *first, const size_t *second,
                          const double *values);
int kronsdp_add_offset(kronsdp_model *model, double value);

/* Reads an SDPA, CBF or SeDuMi file. Nothing can be added to the model. */
int kronsdp_model_read(const char *path, kronsdp_model **model);

/* The nonzeros of a matrix. `imaginary` may be NULL. */
typedef struct {
    size_t height, width, count;
    const size_t *rows, *columns;
    const double *real, *imaginary;
} kronsdp_matrix;

/* The model of SeDuMi's A, b and c, and of the `count` fields of K. Nothing can be added to it. */
int kronsdp_model_sedumi(const kronsdp_matrix data[3], size_t count, const char *const *names,
                         const kronsdp_matrix *fields, kronsdp_model **model);

/* What was doubtful in such a file or data, a line each. It lives as long as the model. */
const char *kronsdp_model_warnings(const kronsdp_model *model);

/* Settings. */

kronsdp_settings *kronsdp_settings_new(void);
void kronsdp_settings_free(kronsdp_settings *settings);

/* The names are "tol", "max_iters", "time_limit" (seconds), "threads", "memory_limit" (bytes), "method",
 * "barrier", "hessian", "precision", and "polish" and "certify" ("true" or "false"). */
int kronsdp_set(kronsdp_settings *settings, const char *name, const char *value);
/* A warm start, laid out as a result's "variables" and "multipliers". */
int kronsdp_set_start(kronsdp_settings *settings, size_t variable_count, const double *variables, size_t row_count,
                      const double *multipliers);

/* Solving. */

/* Later releases may append fields. What a method does not have yet is NaN. */
typedef struct {
    size_t iteration;
    double seconds, primal_objective, dual_objective, primal_infeasibility, dual_infeasibility, gap;
} kronsdp_progress;

/* Called on the thread of kronsdp_solve after each iteration, and with NULL every 20 ms during a long one. It must
 * return, and a value other than 0 ends the solve as "interrupted". */
typedef int (*kronsdp_callback)(const kronsdp_progress *progress, void *context);

/* `settings` and `callback` may be NULL. The model can then be changed and solved again. */
int kronsdp_solve(const kronsdp_model *model, const kronsdp_settings *settings, kronsdp_callback callback,
                  void *context, kronsdp_result **result);

/* Solves `count` models, each on one core. Each gets its own code, and its result or NULL. The last error is then that
 * of the last one that failed. The call itself fails only for its own arguments or the settings. */
int kronsdp_solve_batch(size_t count, const kronsdp_model *const *models, const kronsdp_settings *settings,
                        kronsdp_result **results, int *codes);

/* A solver that is kept. It has its own copy of the model and the settings, and starts from its last solution. */

int kronsdp_solver_new(const kronsdp_model *model, const kronsdp_settings *settings, kronsdp_solver **solver);
void kronsdp_solver_free(kronsdp_solver *solver);

typedef struct {
    size_t count;
    const double *values;
} kronsdp_values;

/* Replaces all of c, all of b, the values of A and the values of the quadratic terms; NULL keeps a part. The last two
 * have one value for each that was added, zeros included, in that order. For a file's model they are sorted by row and
 * variable. For an SDPA file, `costs` and `coefficients` are its nonzeros, by matrix, block, row and column.
 * After an error nothing has changed. */
int kronsdp_solver_update(kronsdp_solver *solver, const kronsdp_values *costs, const kronsdp_values *constants,
                          const kronsdp_values *coefficients, const kronsdp_values *quadratic);
/* As kronsdp_solve. */
int kronsdp_solver_solve(kronsdp_solver *solver, kronsdp_callback callback, void *context, kronsdp_result **result);
/* Has the next solve start cold. */
int kronsdp_solver_forget(kronsdp_solver *solver);

/* Results. Strings and arrays live as long as theirs. */

void kronsdp_result_free(kronsdp_result *result);

/* "optimal", "near_optimal", "primal_infeasible", "dual_infeasible", "iteration_limit", "time_limit", "stalled",
 * "interrupted", "optimal_on_face" or "weakly_infeasible". */
const char *kronsdp_status(const kronsdp_result *result);
/* 1 if the status is an answer that has survived the repair of its point or ray onto the equations, and else 0. */
int kronsdp_confirmed(const kronsdp_result *result);
/* Why the solve fell short of an answer, or why its answer is not confirmed, or "". */
const char *kronsdp_reason(const kronsdp_result *result);
/* A line for each setting that could not be honoured and each change made to the data, or "". */
const char *kronsdp_warnings(const kronsdp_result *result);

/* One number each: "primal_objective", "dual_objective", "iterations", "seconds"; "primal_infeasible" and
 * "dual_infeasible" (1 if the status says so, if only on a face); with "certify", "lower_bound" and "upper_bound" (none if unproven).
 * With a cone of entropy, "safe_bound": a value that no feasible point improves on, however the solve ended (or none).
 * Six: "dimacs" and "scaled_errors".
 * The point or ray of a model: "variables" and "multipliers". Of SeDuMi's data, also "x", "x_imaginary", "y" and
 * "y_imaginary". Of an SDPA file: "y", and the blocks of "X" and "S" end to end, a diagonal one as its diagonal. */
int kronsdp_get(const kronsdp_result *result, const char *name, const double **values, size_t *count);

#ifdef __cplusplus
}
#endif

#endif
