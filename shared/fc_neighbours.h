/* A fixed-size table of links by address. The least recently used one makes room. */
#ifndef FC_NEIGHBOURS_H
#define FC_NEIGHBOURS_H

#include "fc_hold.h"

#ifdef __cplusplus
extern "C" {
#endif

#define FC_ADDRESS_BYTES 8

typedef struct {
    uint8_t address[FC_ADDRESS_BYTES]; /* pad a shorter one with zeros */
    uint32_t last_ms;                  /* the time of the last decision */
    fc_link_t link;
    fc_hold_t hold;
} fc_neighbour_t;

/* slots[0] to slots[count - 1] are in use. A neighbour never moves to another slot. */
typedef struct {
    fc_neighbour_t *slots;
    uint8_t capacity;
    uint8_t count;
} fc_neighbours_t;

/* Empties the table. `slots` must outlive it. */
void fc_neighbours_init(fc_neighbours_t *table, fc_neighbour_t *slots, uint8_t capacity);

/* NULL for an unknown address. */
fc_neighbour_t *fc_neighbours_find(const fc_neighbours_t *table, const uint8_t *address);

/* Finds the neighbour or adds it, with a new link at full power. A later claim may give the slot
 * to another address. NULL only if the capacity is 0. */
fc_neighbour_t *fc_neighbours_claim(fc_neighbours_t *table, const fc_control_t *control,
                                    const uint8_t *address, uint32_t now_ms);

/* fc_link_decide by a millisecond clock that wraps at 2^32. */
fc_decision_t fc_neighbour_decide(fc_neighbour_t *neighbour, const fc_control_t *control,
                                  uint32_t now_ms);

#ifdef __cplusplus
}
#endif

#endif
