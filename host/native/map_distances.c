#include "map_distances.h"

#include <math.h>

void map_distances(const map_cloud_t *a, size_t a_count, const map_cloud_t *b, size_t b_count,
                   double *distances)
{
    for (size_t i = 0; i < a_count; i++) {
        const map_cloud_t from = a[i];
        for (const map_cloud_t *to = b; to < b + b_count; to++) {
            double x = to->x - from.x, y = to->y - from.y, z = to->z - from.z;
            double spread = from.radius * from.radius + to->radius * to->radius;
            *distances++ = sqrt(x * x + y * y + z * z + spread);
        }
    }
}
