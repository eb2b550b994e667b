/* Dormand and Prince's method of order 8, with the step control of SciPy's solve_ivp.
 *
 * generated.h gives the type `real`, the tableau A, B, E3, E5, and the functions `rates` and `clearance`.
 */
#include <tgmath.h>

enum { SIZE = 32, STAGES = 12 };

#include "generated.h"

/* Unrolled, the weights are constants: the zeros drop out and the sum stays in vector registers. */
static inline __attribute__((always_inline)) void combine(const real *weights, int count, real k[][SIZE],
                                                          real *restrict sum) {
    for (int i = 0; i < SIZE; i++) {
        real total = weights[0] * k[0][i];
#pragma GCC unroll 12
        for (int stage = 1; stage < count; stage++)
            if (weights[stage] != 0) total += weights[stage] * k[stage][i];
        sum[i] = total;
    }
}

/* Takes a step from y, whose rates are k[0], and returns its error in units of the tolerance. */
static double attempt(const real *y, real h, real tolerance, const real *parameters, real k[][SIZE], real *next) {
    real sum[SIZE], fifth[SIZE], third[SIZE];
#pragma GCC unroll 12
    for (int stage = 1; stage < STAGES; stage++) {
        combine(A[stage], stage, k, sum);
        for (int i = 0; i < SIZE; i++) next[i] = y[i] + h * sum[i];
        rates(next, parameters, k[stage]);
    }
    combine(B, STAGES, k, sum);
    combine(E5, STAGES, k, fifth);
    combine(E3, STAGES, k, third);
    for (int i = 0; i < SIZE; i++) {
        next[i] = y[i] + h * sum[i];
        real before = fabs(y[i]), after = fabs(next[i]);
        real weight = 1 / (tolerance * (1 + (before > after ? before : after)));
        fifth[i] *= weight;
        third[i] *= weight;
    }
    real square5 = 0, square3 = 0;
    for (int i = 0; i < SIZE; i++) {
        square5 += fifth[i] * fifth[i];
        square3 += third[i] * third[i];
    }
    return square5 == 0 ? 0 : h * square5 / sqrt((square5 + 0.01 * square3) * SIZE);
}

/* Moves y along its ray, and returns whether it arrived. */
static int follow(real *y, real span, real h, real tolerance, const real *parameters, int max_steps) {
    _Alignas(64) real k[STAGES][SIZE], next[SIZE];
    double most_growth = 10;
    rates(y, parameters, k[0]);
    for (int step = 0; step < max_steps; step++) {
        if (h > span) h = span;
        double error = attempt(y, h, tolerance, parameters, k, next);
        double growth = fmax(0.2, 0.9 / sqrt(sqrt(sqrt(error))));
        if (error < 1) {
            for (int i = 0; i < SIZE; i++) y[i] = next[i];
            if (!(clearance(y, parameters) > 0)) return 0;
            if (h == span) return 1;
            span -= h;
            rates(y, parameters, k[0]);
        }
        h *= fmin(growth, most_growth);
        most_growth = error < 1 ? 10 : 1;
    }
    return 0;
}

/* Replaces each ray's first state by its last, or by NaN. */
void trace(double *states, long rays, double span, double first_step, double tolerance, double mass, double spin,
           int max_steps) {
    const real parameters[] = {mass, spin};
    for (double *state = states; state < states + rays * SIZE; state += SIZE) {
        _Alignas(64) real y[SIZE];
        for (int i = 0; i < SIZE; i++) y[i] = state[i];
        int arrived = follow(y, span, first_step, tolerance, parameters, max_steps);
        for (int i = 0; i < SIZE; i++) state[i] = arrived ? y[i] : NAN;
    }
}
