/* result = kronsdp_mex(matrices, names, settings, fid): the gateway behind kronsdp.m, which prepares its arguments.
 *
 * Each of the cells `matrices` is a real matrix whose first column holds the height and the width, and whose others
 * each hold a nonzero's row, column, real part and imaginary part. They are A, b, c and then the fields of K with these
 * `names`. `settings` has names and values in turn. */
#include "mex.h"
#include <kronsdp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef HAVE_OCTAVE
#include <signal.h>
extern volatile sig_atomic_t octave_interrupt_state;
#define IS_INTERRUPTED (octave_interrupt_state > 0)
#else
#include <stdbool.h>
extern bool utIsInterruptPending(void);
#define IS_INTERRUPTED utIsInterruptPending()
#endif

static const char *ARRAYS[] = {"x", "x_imaginary", "y", "y_imaginary", "primal_objective", "dual_objective",
                               "iterations", "seconds", "dimacs", "primal_infeasible", "dual_infeasible",
                               "primal_face", "dual_face", "ray_error", "lower_bound", "upper_bound"};

static void require(int holds) {
    if (!holds) {
        mexErrMsgIdAndTxt("kronsdp:usage", "call kronsdp, not its MEX file");
    }
}

/* The interpreter frees what these two allocate. */
static const char *text(const mxArray *cells, size_t index) {
    const mxArray *cell = mxGetCell(cells, index);
    require(cell != NULL && mxIsChar(cell));
    return mxArrayToString(cell);
}

static kronsdp_matrix matrix(const mxArray *packed) {
    require(packed != NULL && mxIsDouble(packed) && !mxIsSparse(packed) && !mxIsComplex(packed));
    require(mxGetM(packed) == 4 && mxGetN(packed) > 0);
    const double *numbers = mxGetPr(packed);
    size_t count = mxGetN(packed) - 1, *indices = mxCalloc(2 * count + 1, sizeof(size_t));
    double *values = mxCalloc(2 * count + 1, sizeof(double));
    for (size_t k = 0; k < count; k++) {
        const double *entry = numbers + 4 * (k + 1);
        indices[k] = (size_t)entry[0] - 1;
        indices[count + k] = (size_t)entry[1] - 1;
        values[k] = entry[2];
        values[count + k] = entry[3];
    }
    return (kronsdp_matrix){(size_t)numbers[0], (size_t)numbers[1], count, indices, indices + count, values, values + count};
}

/* It only looks at Ctrl-C: the interpreter acts on it once the solve has returned. */
static int attend(const kronsdp_progress *at, void *context) {
    (void)at, (void)context;
    return IS_INTERRUPTED;
}

/* Nothing here may raise an error or act on Ctrl-C, which would jump out through the library. So the lines for a file
 * are kept, and written when the solve has returned. */
typedef struct {
    double fid;
    char *text;
    size_t length;
} Log;

static void write_line(const char *line, void *context) {
    Log *log = context;
    size_t more = strlen(line) + 1;
    char *longer;
    if (log->fid == 1 && !IS_INTERRUPTED) {
        mexPrintf("%s\n", line);
    } else if (log->fid > 1 && (longer = realloc(log->text, log->length + more + 1)) != NULL) {
        log->text = longer;
        snprintf(longer + log->length, more + 1, "%s\n", line);
        log->length += more;
    }
}

static mxArray *describe(const kronsdp_result *result, const char *warnings) {
    mxArray *out = mxCreateStructMatrix(1, 1, 4, (const char *[]){"status", "reason", "warnings", "ignored"});
    mxSetField(out, 0, "status", mxCreateString(kronsdp_status(result)));
    mxSetField(out, 0, "reason", mxCreateString(kronsdp_reason(result)));
    mxSetFieldByNumber(out, 0, mxAddField(out, "confirmed"), mxCreateLogicalScalar(kronsdp_confirmed(result)));
    mxSetField(out, 0, "warnings", mxCreateString(warnings));
    mxSetField(out, 0, "ignored", mxCreateString(kronsdp_warnings(result)));
    for (size_t i = 0; i < sizeof ARRAYS / sizeof *ARRAYS; i++) {
        const double *values;
        size_t count = 0;
        kronsdp_get(result, ARRAYS[i], &values, &count);
        mxArray *column = mxCreateDoubleMatrix(count, 1, mxREAL);
        if (count > 0) {
            memcpy(mxGetPr(column), values, count * sizeof(double));
        }
        mxSetFieldByNumber(out, 0, mxAddField(out, ARRAYS[i]), column);
    }
    return out;
}

void mexFunction(int output_count, mxArray *outputs[], int input_count, const mxArray *inputs[]) {
    require(output_count == 1 && input_count == 4 && mxIsCell(inputs[0]) && mxIsCell(inputs[1]) && mxIsCell(inputs[2]));
    size_t field_count = mxGetNumberOfElements(inputs[1]), word_count = mxGetNumberOfElements(inputs[2]);
    require(mxGetNumberOfElements(inputs[0]) == 3 + field_count && mxIsNumeric(inputs[3]) && !mxIsEmpty(inputs[3]));
    kronsdp_matrix *matrices = mxCalloc(3 + field_count, sizeof *matrices);
    const char **words = mxCalloc(field_count + word_count + 1, sizeof *words), **names = words + word_count;
    for (size_t i = 0; i < 3 + field_count; i++) {
        matrices[i] = matrix(mxGetCell(inputs[0], i));
    }
    for (size_t i = 0; i < word_count + field_count; i++) {
        words[i] = i < word_count ? text(inputs[2], i) : text(inputs[1], i - word_count);
    }

    kronsdp_model *model;
    kronsdp_settings *settings = kronsdp_settings_new();
    kronsdp_result *result = NULL;
    Log log = {mxGetScalar(inputs[3]), NULL, 0};
    kronsdp_set_log(settings, log.fid == 0 ? NULL : write_line, &log);
    int code = kronsdp_model_sedumi(matrices, field_count, names, matrices + 3, &model);
    for (size_t i = 0; code == KRONSDP_OK && i + 1 < word_count; i += 2) {
        code = kronsdp_set(settings, words[i], words[i + 1]);
    }
    if (code == KRONSDP_OK && (code = kronsdp_solve(model, settings, attend, NULL, &result)) == KRONSDP_OK) {
        outputs[0] = describe(result, kronsdp_model_warnings(model));
    }
    kronsdp_result_free(result);
    kronsdp_settings_free(settings);
    kronsdp_model_free(model);
    if (log.text != NULL) {
        mxArray *arguments[] = {mxCreateDoubleScalar(log.fid), mxCreateString("%s"), mxCreateString(log.text)};
        free(log.text);
        mexCallMATLAB(0, NULL, 3, arguments, "fprintf");
    }
    if (code != KRONSDP_OK) {
        mexErrMsgIdAndTxt("kronsdp:refused", "%s", kronsdp_last_error());
    }
}
