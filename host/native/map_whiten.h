/* The inner loop of a large survey's likelihood. Host only. */
#ifndef MAP_WHITEN_H
#define MAP_WHITEN_H

#include <stddef.h>

#define MAP_GROUP_POINTS 15 /* a point's neighbours, then itself */
#define MAP_COLUMNS 3       /* of values at each point */

/* For each group, its last point's standardised surprise given the others, and the sigma.
 * The arrays are covariance[point][point][group], columns[column][point][group],
 * white[group][column] and sigma[group]. `noise` is added to each point's variance. */
void map_whiten_last(const double *covariance, double noise, const double *columns, size_t groups,
                     double *white, double *sigma);

#endif
