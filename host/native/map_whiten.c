#include "map_whiten.h"

#include <math.h>

#define LAST (MAP_GROUP_POINTS - 1)
#define ROWS (MAP_GROUP_POINTS + MAP_COLUMNS) /* the columns ride along as extra rows */

/* Groups are factorised side by side, several times as fast as one tiny matrix after another. */
#define LANES 8

typedef struct {
    double of[LANES];
} lanes_t;

/* The lanes past the last group repeat it. */
static lanes_t load(const double *by_group, size_t first, size_t groups)
{
    lanes_t lanes;
    for (size_t lane = 0; lane < LANES; lane++) {
        lanes.of[lane] = by_group[first + lane < groups ? first + lane : groups - 1];
    }
    return lanes;
}

static lanes_t less_dot_product(lanes_t from, const lanes_t *a, const lanes_t *b, size_t count)
{
    for (size_t k = 0; k < count; k++) {
        for (size_t lane = 0; lane < LANES; lane++) {
            from.of[lane] -= a[k].of[lane] * b[k].of[lane];
        }
    }
    return from;
}

/* Cholesky's, in place, of the part on and below the diagonal. */
static void factorise(lanes_t factor[ROWS][MAP_GROUP_POINTS], double noise)
{
    for (size_t j = 0; j < MAP_GROUP_POINTS; j++) {
        lanes_t variance = less_dot_product(factor[j][j], factor[j], factor[j], j), scale;
        for (size_t lane = 0; lane < LANES; lane++) {
            factor[j][j].of[lane] = sqrt(variance.of[lane] + noise);
            scale.of[lane] = 1 / factor[j][j].of[lane];
        }
        for (size_t i = j + 1; i < ROWS; i++) {
            lanes_t rest = less_dot_product(factor[i][j], factor[i], factor[j], j);
            for (size_t lane = 0; lane < LANES; lane++) {
                factor[i][j].of[lane] = rest.of[lane] * scale.of[lane];
            }
        }
    }
}

void map_whiten_last(const double *covariance, double noise, const double *columns, size_t groups,
                     double *white, double *sigma)
{
    const size_t row_length = MAP_GROUP_POINTS * groups;
    lanes_t factor[ROWS][MAP_GROUP_POINTS];
    for (size_t first = 0; first < groups; first += LANES) {
        for (size_t i = 0; i < ROWS; i++) {
            const double *row = i <= LAST ? covariance + i * row_length
                                          : columns + (i - MAP_GROUP_POINTS) * row_length;
            for (size_t j = 0; j <= i && j <= LAST; j++) {
                factor[i][j] = load(row + j * groups, first, groups);
            }
        }
        factorise(factor, noise);
        for (size_t lane = 0; lane < LANES && first + lane < groups; lane++) {
            *sigma++ = factor[LAST][LAST].of[lane];
            for (size_t i = MAP_GROUP_POINTS; i < ROWS; i++) {
                *white++ = factor[i][LAST].of[lane];
            }
        }
    }
}
