/* Distances between clouds of points, for a map's covariances. Host only. */
#ifndef MAP_DISTANCES_H
#define MAP_DISTANCES_H

#include <stddef.h>

typedef struct {
    double x, y, z;
    double radius; /* RMS; 0 for one point */
} map_cloud_t;

/* distances[i][j] is the RMS distance between the points of a[i] and those of b[j]. */
void map_distances(const map_cloud_t *a, size_t a_count, const map_cloud_t *b, size_t b_count,
                   double *distances);

#endif
