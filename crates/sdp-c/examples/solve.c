/* Solves each file that is named, or else a small model with three kinds of cone.
 *
 *     cc solve.c $(pkg-config --cflags --libs kronsdp) */
#include <kronsdp.h>
#include <stdio.h>
#include <stdlib.h>

static void check(int code) {
    if (code != KRONSDP_OK) {
        fprintf(stderr, "error %d: %s\n", code, kronsdp_last_error());
        exit(1);
    }
}

/* max 7 - 3 x0 - x1/2 - x2, with [[x0, 2], [2, x1]] psd and x2 >= |(3, 4)|. */
static kronsdp_model *example(void) {
    kronsdp_model *model = kronsdp_model_new(1);
    check(kronsdp_add_variables(model, "free", 3, 0, NULL));
    check(kronsdp_add_rows(model, "psd", 2, 0, NULL));
    check(kronsdp_add_rows(model, "second-order", 3, 0, NULL));
    check(kronsdp_add_offset(model, 7));
    check(kronsdp_add_costs(model, 3, (size_t[]){0, 1, 2}, (double[]){-3, -0.5, -1}));
    check(kronsdp_add_coefficients(model, 3, (size_t[]){0, 2, 3}, (size_t[]){0, 1, 2}, (double[]){1, 1, 1}));
    check(kronsdp_add_constants(model, 3, (size_t[]){1, 4, 5}, (double[]){2, 3, 4}));
    return model;
}

static int show(const kronsdp_progress *progress, void *log) {
    if (progress != NULL) {
        fprintf(log, "%3zu  gap %8.1e\n", progress->iteration, progress->gap);
    }
    return 0;
}

static void solve(kronsdp_model *model) {
    kronsdp_settings *settings = kronsdp_settings_new();
    kronsdp_result *result;
    const double *objective;
    size_t count;
    check(kronsdp_set(settings, "time_limit", "600"));
    check(kronsdp_solve(model, settings, show, stderr, &result));
    check(kronsdp_get(result, "primal_objective", &objective, &count));
    printf("%s %.17g\n", kronsdp_status(result), *objective);
    kronsdp_result_free(result);
    kronsdp_settings_free(settings);
    kronsdp_model_free(model);
}

int main(int count, char **arguments) {
    if (count == 1) {
        solve(example());
    }
    for (int i = 1; i < count; i++) {
        kronsdp_model *model;
        check(kronsdp_model_read(arguments[i], &model));
        solve(model);
    }
    return 0;
}
