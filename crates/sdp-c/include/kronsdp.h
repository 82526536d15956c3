/* kronsdp: a solver for semidefinite and conic programs.
 *
 * A function that returns int returns a kronsdp_code. Arrays are copied. Each handle is used by one thread at a
 * time, and different handles are independent. An array may be NULL if its count is 0. Strings and paths are UTF-8.
 *
 * THE MODEL
 *
 *     minimise  x'Px / 2 + c'x + c0   with  x in the cones of the variables,  A x + b in the cones of the rows.
 *
 * Indices count from 0, and repeated entries add up.
 *
 *   "free", "zero", "non-negative", "non-positive"    `size` scalars
 *   "second-order"      x0 >= |(x1, x2, ...)|
 *   "rotated"           2 x0 x1 >= |(x2, x3, ...)|^2, with x0, x1 >= 0
 *   "psd"               a symmetric matrix of order `size`: its upper triangle by columns, X00 X01 X11 X02 ..., unscaled
 *   "hermitian"         its real part likewise, and then its imaginary part above the diagonal: size^2 coordinates
 *   "exponential"       x0 >= x1 exp(x2 / x1), with x1 >= 0
 *   "dual-exponential"  x0 >= -x2 exp(x1 / x2 - 1), with x2 <= 0
 *   "power"             with k weights w, scaled to sum to 1: x0^w0 ... x(k-1)^w(k-1) >= |(xk, ...)|, the first k >= 0
 *   "dual-power"        the same, with xi / wi for xi
 *
 * The cones of entropy are in nats. Their matrices are psd, of order `size`, with the coordinates of "psd"; or of
 * "hermitian", if the name starts with "hermitian-".
 *
 *   "log-det"           (t, u, X) with t >= -u log det(X / u)
 *   "entropy"           (t, u, X) with t >= tr X log(X / u)
 *   "relative-entropy"  (t, X, Y) with t >= tr X (log X - log Y)
 *
 * THE RESULT
 *
 * The "multipliers" y have a number for each row. Those of a matrix cone are the entries of a matrix, so in an inner
 * product each one off the diagonal COUNTS TWICE, as in a trace. With D the diagonal matrix of those 1s and 2s:
 *
 *   optimal            y is in the rows' dual cones, and y'D (A x + b) = 0. P x + c - A'D y is 0 in each free variable,
 *                      and has a non-negative plain inner product with each point of the variables' cones.
 *   primal_infeasible  y is such a point without the objective, and y'D b = -1.
 *   dual_infeasible    x and A x are in the cones, P x = 0, and c'x = -1.
 *
 * To maximise is to minimise the negated objective, and these hold of that. "primal_objective" has the model's own sign.
 * A cost or a coefficient of a matrix VARIABLE multiplies its coordinate once: tr(C X) has the costs C00, 2 C01, C11, ...
 *
 * FROM SCS OR CLARABEL
 *
 *                     kronsdp                    SCS                         Clarabel
 *   rows              A x + b in K               b - A x in K: negate A      the same as SCS
 *   order of cones    any                        fixed                       any
 *   psd               upper by columns           lower by columns            upper by columns
 *   off the diagonal  unscaled                   times sqrt(2)               times sqrt(2)
 *   exponential       the bound is first         it is last: reverse the three coordinates, also in the dual cone
 *   power             the weights a, 1 - a       a, or -a for the dual       a
 *   multipliers       y                          y, with sqrt(2) y off a matrix's diagonal, and reversed as above
 *   P                 the same in kronsdp_add_quadratic_columns: the upper triangle, in x'Px / 2
 *
 * MathOptInterface's matrix cones and their duals are as ours; its exponential cones are as SCS's. */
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

/* Each appends a cone, by its name above. `size` is a matrix's order, and otherwise the number of coordinates. Only
 * power cones have weights. */
int kronsdp_add_variables(kronsdp_model *model, const char *cone, size_t size, size_t count, const double *weights);
int kronsdp_add_rows(kronsdp_model *model, const char *cone, size_t size, size_t count, const double *weights);

/* These two append a cone of entropy (t, X) to the variables, or with `rows` to the rows. S(X) is -tr X log X. */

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

/* Each adds a matrix in compressed columns: column j has the entries from starts[j] up to starts[j + 1], and `starts` has
 * count + 1 numbers. The first adds to A, and the second to the upper triangle of P. After an error nothing was added. */
int kronsdp_add_coefficient_columns(kronsdp_model *model, size_t count, const size_t *starts, const size_t *rows,
                                    const double *values);
int kronsdp_add_quadratic_columns(kronsdp_model *model, size_t count, const size_t *starts, const size_t *rows,
                                  const double *values);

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

/* Gets each line of the log, without its newline, on the thread that called the solve. It must return. */
typedef void (*kronsdp_log)(const char *line, void *context);
/* With NULL, the default, there is no log. A batch has none. `context` must outlive any solver with these settings. */
int kronsdp_set_log(kronsdp_settings *settings, kronsdp_log log, void *context);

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
 * have one value for each that was added, zeros included, in that order; a quadratic one is that of its term. For a file's model they are sorted by row and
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
 * "primal_face" or "dual_face": 1 if the answer holds on a face of that side. The other side's point is then in its cones
 * only on that face. For a ray, "ray_error" (else none).
 * With a cone of entropy, "safe_bound": a value that no feasible point improves on, however the solve ended (or none).
 * Six: "dimacs" and "scaled_errors".
 * The point or ray of a model: "variables" and "multipliers". Of SeDuMi's data, also "x", "x_imaginary", "y" and
 * "y_imaginary". Of an SDPA file: "y", and the blocks of "X" and "S" end to end, a diagonal one as its diagonal. */
int kronsdp_get(const kronsdp_result *result, const char *name, const double **values, size_t *count);

#ifdef __cplusplus
}
#endif

#endif
