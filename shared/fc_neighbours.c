#include "fc_neighbours.h"

#include <string.h>

#include "fc_fixed.h"

FC_STATIC_ASSERT(neighbour_fits_its_budget, sizeof(fc_neighbour_t) <= 96);

#define OLDEST_MS (UINT32_C(1) << 31)

void fc_neighbours_init(fc_neighbours_t *table, fc_neighbour_t *slots, uint8_t capacity)
{
    *table = (fc_neighbours_t){slots, capacity, 0};
}

/* From the end, where the addresses in one network differ. */
static bool has_address(const fc_neighbour_t *neighbour, const uint8_t *address)
{
    for (int i = FC_ADDRESS_BYTES - 1; i >= 0; i--) {
        if (neighbour->address[i] != address[i]) {
            return false;
        }
    }
    return true;
}

FC_SELDOM fc_neighbour_t *fc_neighbours_find(const fc_neighbours_t *table, const uint8_t *address)
{
    for (int i = 0; i < table->count; i++) {
        if (has_address(&table->slots[i], address)) {
            return &table->slots[i];
        }
    }
    return NULL;
}

/* Also stops ages from growing past half the clock, so that a wrap cannot make them young. */
static fc_neighbour_t *least_recently_used(fc_neighbours_t *table, uint32_t now_ms)
{
    fc_neighbour_t *oldest = NULL;
    for (int i = 0; i < table->count; i++) {
        fc_neighbour_t *neighbour = &table->slots[i];
        if (now_ms - neighbour->last_ms > OLDEST_MS) {
            neighbour->last_ms = now_ms - OLDEST_MS;
        }
        if (!oldest || now_ms - neighbour->last_ms > now_ms - oldest->last_ms) {
            oldest = neighbour;
        }
    }
    return oldest;
}

FC_SELDOM fc_neighbour_t *fc_neighbours_claim(fc_neighbours_t *table, const fc_control_t *control,
                                              const uint8_t *address, uint32_t now_ms)
{
    fc_neighbour_t *oldest = least_recently_used(table, now_ms);
    fc_neighbour_t *neighbour = fc_neighbours_find(table, address);
    if (neighbour || table->capacity == 0) {
        return neighbour;
    }
    neighbour = table->count < table->capacity ? &table->slots[table->count++] : oldest;
    memcpy(neighbour->address, address, FC_ADDRESS_BYTES);
    neighbour->last_ms = now_ms;
    fc_zero(&neighbour->hold, sizeof neighbour->hold);
    fc_link_init(&neighbour->link, control);
    return neighbour;
}

fc_decision_t fc_neighbour_decide(fc_neighbour_t *neighbour, const fc_control_t *control,
                                  uint32_t now_ms)
{
    uint32_t elapsed_ms = now_ms - neighbour->last_ms;
    neighbour->last_ms = now_ms;
    return fc_link_decide(&neighbour->link, control, elapsed_ms);
}
