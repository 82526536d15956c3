/* The cones that the example lacks, the callback, the kept solver, the batch, and each kind of misuse. */
#include <assert.h>
#include <kronsdp.h>
#include <math.h>
#include <string.h>

static double number(const kronsdp_result *result, const char *name, size_t index) {
    const double *values;
    size_t count;
    assert(kronsdp_get(result, name, &values, &count) == KRONSDP_OK && index < count);
    return values[index];
}

static void fails(int found, int code, const char *words) {
    assert(found == code && strstr(kronsdp_last_error(), words) != NULL);
}

static int stop_at_two(const kronsdp_progress *progress, void *calls) {
    *(int *)calls += progress != NULL;
    return progress != NULL && progress->iteration == 2;
}

/* The least t over states of two qubits, for each cone (t, X) or (t, u, X) in turn. */
static void solve_entropies(void) {
    const double least[] = {-1.386294361, -0.693147181, 0};
    for (size_t kind = 0; kind < 3; kind++) {
        kronsdp_model *model = kronsdp_model_new(0);
        kronsdp_result *result;
        size_t x = kind == 0 ? 2 : 1;
        if (kind == 0) kronsdp_add_variables(model, "hermitian-entropy", 4, 0, NULL);
        if (kind == 1) kronsdp_add_conditional_entropy(model, 0, 1, 2, (size_t[]){2, 2}, 1, (size_t[]){0});
        if (kind == 2) kronsdp_add_key_rate(model, 0, 0, 4, 2, (size_t[]){0, 1}, 8, (double[]){1, 0, 0, 0, 0, 1, 1, 0});
        kronsdp_add_rows(model, "zero", x, 0, NULL);
        kronsdp_add_coefficients(model, 3 + x, (size_t[]){0, 0, 0, 0, 1}, (size_t[]){x, x + 2, x + 5, x + 9, 1},
                                 (double[]){1, 1, 1, 1, 1});
        kronsdp_add_constants(model, x, (size_t[]){0, 1}, (double[]){-1, -1});
        kronsdp_add_costs(model, 1, (size_t[]){0}, (double[]){1});
        assert(kronsdp_solve(model, NULL, NULL, NULL, &result) == KRONSDP_OK);
        assert(strcmp(kronsdp_status(result), "optimal") == 0);
        assert(fabs(number(result, "safe_bound", 0) - least[kind]) < 1e-5);
        kronsdp_result_free(result);
        kronsdp_add_conditional_entropy(model, 1, 0, 1, (size_t[]){2}, 1, (size_t[]){3});
        fails(kronsdp_solve(model, NULL, NULL, NULL, &result), KRONSDP_INVALID_DATA, "no subsystem 3");
        kronsdp_model_free(model);
    }
}

/* min x^2 with a x + b >= 0, where a is zero at first. */
static kronsdp_model *bounded_square(double b) {
    kronsdp_model *model = kronsdp_model_new(0);
    size_t first[] = {0};
    kronsdp_add_variables(model, "free", 1, 0, NULL);
    kronsdp_add_rows(model, "non-negative", 1, 0, NULL);
    kronsdp_add_coefficients(model, 1, first, first, (double[]){0});
    kronsdp_add_constants(model, 1, first, &b);
    kronsdp_add_quadratic(model, 1, first, first, (double[]){1});
    return model;
}

static void solves_to(kronsdp_solver *solver, const char *status, double value) {
    kronsdp_result *result;
    assert(kronsdp_solver_solve(solver, NULL, NULL, &result) == KRONSDP_OK);
    assert(strcmp(kronsdp_status(result), status) == 0 && kronsdp_confirmed(result));
    assert(isnan(value) || fabs(number(result, "primal_objective", 0) - value) < 1e-5);
    kronsdp_result_free(result);
}

static void keep_a_solver(void) {
    kronsdp_model *model = bounded_square(-6);
    kronsdp_solver *solver;
    const kronsdp_values two = {1, (double[]){2}}, pair = {2, (double[]){1, 1}}, bad = {1, (double[]){NAN}};
    assert(kronsdp_solver_new(model, NULL, &solver) == KRONSDP_OK);
    kronsdp_model_free(model);
    solves_to(solver, "primal_infeasible", NAN);
    assert(kronsdp_solver_update(solver, NULL, NULL, &two, NULL) == KRONSDP_OK);
    solves_to(solver, "optimal", 9);
    assert(kronsdp_solver_update(solver, &two, NULL, NULL, &two) == KRONSDP_OK);
    solves_to(solver, "optimal", 24);
    fails(kronsdp_solver_update(solver, NULL, &two, &pair, NULL), KRONSDP_INVALID_DATA, "coefficients");
    fails(kronsdp_solver_update(solver, &bad, NULL, NULL, NULL), KRONSDP_INVALID_DATA, "finite");
    fails(kronsdp_solver_forget(NULL), KRONSDP_INVALID_ARGUMENT, "solver");
    assert(kronsdp_solver_forget(solver) == KRONSDP_OK);
    solves_to(solver, "optimal", 24);
    kronsdp_solver_free(solver);
}

static void solve_a_batch(void) {
    kronsdp_model *models[] = {bounded_square(1), bounded_square(NAN), bounded_square(-1), NULL};
    const char *statuses[] = {"optimal", NULL, "primal_infeasible", NULL};
    kronsdp_result *results[4];
    int codes[4], expected[] = {KRONSDP_OK, KRONSDP_INVALID_DATA, KRONSDP_OK, KRONSDP_INVALID_ARGUMENT};
    assert(kronsdp_solve_batch(4, (const kronsdp_model *const *)models, NULL, results, codes) == KRONSDP_OK);
    for (size_t k = 0; k < 4; k++) {
        assert(codes[k] == expected[k]);
        assert(statuses[k] ? strcmp(kronsdp_status(results[k]), statuses[k]) == 0 : results[k] == NULL);
        kronsdp_result_free(results[k]);
        kronsdp_model_free(models[k]);
    }
}

static void keep_line(const char *line, void *log) {
    strcat(strcat(log, line), "\n");
}

/* min x0^2 + x0 x1 + x1^2 with [x0 1; 1 x1] psd, and the header's conditions on its multipliers. */
static void take_columns_and_log(void) {
    static char log[20000];
    kronsdp_model *model = kronsdp_model_new(0);
    kronsdp_settings *settings = kronsdp_settings_new();
    kronsdp_result *result;
    const double ones[] = {1, 1, 1};
    kronsdp_add_variables(model, "free", 2, 0, NULL);
    kronsdp_add_rows(model, "psd", 2, 0, NULL);
    fails(kronsdp_add_coefficient_columns(model, 2, (size_t[]){1, 2, 3}, NULL, NULL), KRONSDP_INVALID_DATA, "from 0");
    fails(kronsdp_add_coefficient_columns(model, 2, (size_t[]){0, 2, 1}, NULL, NULL), KRONSDP_INVALID_DATA, "column 1");
    fails(kronsdp_add_quadratic_columns(model, 1, (size_t[]){0, 2}, (size_t[]){0, 1}, ones), KRONSDP_INVALID_DATA, "upper");
    assert(kronsdp_add_coefficient_columns(model, 0, NULL, NULL, NULL) == KRONSDP_OK);
    kronsdp_add_coefficient_columns(model, 2, (size_t[]){0, 1, 2}, (size_t[]){0, 2}, ones);
    kronsdp_add_quadratic_columns(model, 2, (size_t[]){0, 1, 3}, (size_t[]){0, 0, 1}, (double[]){2, 1, 2});
    kronsdp_add_constants(model, 1, (size_t[]){1}, ones);
    assert(kronsdp_set_log(settings, keep_line, log) == KRONSDP_OK);
    assert(kronsdp_solve(model, settings, NULL, NULL, &result) == KRONSDP_OK);
    assert(fabs(number(result, "primal_objective", 0) - 3) < 1e-5 && number(result, "primal_face", 0) == 0);
    for (size_t k = 0; k < 3; k++) {
        assert(fabs(number(result, "multipliers", k) - (k == 1 ? -3 : 3)) < 1e-2);
    }
    assert(strstr(log, "primal obj") && strstr(log, "\n   1 ") && strstr(log, "e+00") && strstr(log, "\noptimal after"));
    kronsdp_result_free(result);
    kronsdp_settings_free(settings);
    kronsdp_model_free(model);
}

/* The header's rays: max 2 x with x >= 1, and then with x <= 0.5 too. */
static void scale_rays(void) {
    kronsdp_model *model = kronsdp_model_new(1);
    kronsdp_result *result;
    kronsdp_add_variables(model, "free", 1, 0, NULL);
    kronsdp_add_costs(model, 1, (size_t[]){0}, (double[]){2});
    for (size_t row = 0; row < 2; row++) {
        kronsdp_add_rows(model, row ? "non-positive" : "non-negative", 1, 0, NULL);
        kronsdp_add_coefficients(model, 1, &row, (size_t[]){0}, (double[]){1});
        kronsdp_add_constants(model, 1, &row, (double[]){row ? -0.5 : -1});
        assert(kronsdp_solve(model, NULL, NULL, NULL, &result) == KRONSDP_OK && number(result, "ray_error", 0) < 1e-7);
        assert(fabs(row ? number(result, "multipliers", 0) - 2 : number(result, "variables", 0) - 0.5) < 1e-6);
        kronsdp_result_free(result);
    }
    kronsdp_model_free(model);
}

int main(void) {
    take_columns_and_log();
    scale_rays();
    solve_entropies();
    keep_a_solver();
    solve_a_batch();

    /* min x0 + x1 + x2^2 - 2 x2, with x0 >= exp(1) and sqrt(4 x1) >= 2. */
    kronsdp_model *model = kronsdp_model_new(0), *other;
    kronsdp_settings *settings = kronsdp_settings_new();
    kronsdp_result *result;
    int calls = 0;
    kronsdp_add_variables(model, "free", 3, 0, NULL);
    kronsdp_add_rows(model, "exponential", 3, 0, NULL);
    kronsdp_add_rows(model, "power", 3, 2, (double[]){1, 1});
    kronsdp_add_costs(model, 3, (size_t[]){0, 1, 2}, (double[]){1, 1, -2});
    kronsdp_add_quadratic(model, 1, (size_t[]){2}, (size_t[]){2}, (double[]){1});
    kronsdp_add_coefficients(model, 2, (size_t[]){0, 3}, (size_t[]){0, 1}, (double[]){1, 1});
    kronsdp_add_constants(model, 4, (size_t[]){1, 2, 4, 5}, (double[]){1, 1, 4, 2});
    assert(kronsdp_solve(model, NULL, NULL, NULL, &result) == KRONSDP_OK);
    assert(strcmp(kronsdp_status(result), "optimal") == 0 && *kronsdp_reason(result) == 0);
    assert(kronsdp_confirmed(result) == 1 && kronsdp_confirmed(NULL) == 0);
    assert(fabs(number(result, "primal_objective", 0) - 2.718281828) < 1e-5);
    assert(fabs(number(result, "variables", 2) - 1) < 1e-3 && fabs(number(result, "multipliers", 0) - 1) < 1e-5);
    assert(strcmp(kronsdp_warnings(result), "") == 0);
    fails(kronsdp_get(result, "X", &(const double *){NULL}, &(size_t){0}), KRONSDP_INVALID_ARGUMENT, "multipliers");
    kronsdp_result_free(result);

    assert(kronsdp_solve(model, settings, stop_at_two, &calls, &result) == KRONSDP_OK);
    assert(strcmp(kronsdp_status(result), "interrupted") == 0 && calls == 3 && !kronsdp_confirmed(result));
    kronsdp_result_free(result);

    fails(kronsdp_set(settings, "speed", "1"), KRONSDP_INVALID_SETTING, "speed");
    fails(kronsdp_set(settings, "tol", "small"), KRONSDP_INVALID_SETTING, "small");
    fails(kronsdp_set(NULL, "tol", "1"), KRONSDP_INVALID_ARGUMENT, "settings");
    fails(kronsdp_add_rows(model, "round", 1, 0, NULL), KRONSDP_INVALID_ARGUMENT, "round");
    fails(kronsdp_add_rows(model, "exponential", 4, 0, NULL), KRONSDP_INVALID_DATA, "3 coordinates");
    fails(kronsdp_add_costs(model, 1, NULL, NULL), KRONSDP_INVALID_ARGUMENT, "NULL");
    fails(kronsdp_model_read("no such file", &other), KRONSDP_INVALID_DATA, "no such file");
    kronsdp_set_start(settings, 1, (double[]){0}, 0, NULL);
    fails(kronsdp_solve(model, settings, NULL, NULL, &result), KRONSDP_INVALID_SETTING, "warm start");
    kronsdp_set(settings, "memory_limit", "10");
    fails(kronsdp_solve(model, settings, NULL, NULL, &result), KRONSDP_OUT_OF_MEMORY, "memory");
    kronsdp_add_costs(model, 1, (size_t[]){9}, (double[]){1});
    fails(kronsdp_solve(model, NULL, NULL, NULL, &result), KRONSDP_INVALID_DATA, "9");
    assert(result == NULL && other == NULL && *kronsdp_version() != 0);
    kronsdp_model_free(other);
    kronsdp_model_free(model);
    kronsdp_settings_free(settings);
    return 0;
}
