/* Sends a packet a second to one neighbour, with power control and held retries. */
#include <stdio.h>

#include "board.h"
#include "fc_hold.h"
#include "nrf52840.h" /* from `fadecast tables --radio nrf52840.json -o nrf52840.h` */

#define PACKETS 600
#define INTERVAL_MS 1000
#define DEADLINE_MS 5000 /* from a packet's arrival in the queue */
#define QUEUE_PACKETS 8
#define MAX_ATTEMPTS 8
#define ACK_POWER_DBM 8 /* the neighbour sends every ACK at this power */

typedef struct {
    fc_link_t link;
    fc_hold_t hold;
    uint32_t last_attempt_ms;
} neighbour_t;

typedef struct {
    unsigned long delivered;
    unsigned long attempts;
    unsigned long below_full_power;
} tally_t;

static fc_control_t control;

static uint32_t lesser(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

/* Waits for as long as the link advises. Packets keep arriving behind this one, and each takes a
 * place in the queue, so ask again when one does. */
static void hold(const neighbour_t *neighbour, uint32_t arrival_ms, uint8_t attempts_left)
{
    for (;;) {
        uint32_t age_ms = board_now_ms() - arrival_ms;
        fc_pending_t pending = {
            .since_last_ms = board_now_ms() - neighbour->last_attempt_ms,
            .slack_ms = DEADLINE_MS - lesser(age_ms, DEADLINE_MS),
            .attempts_left = attempts_left,
            .room = (uint8_t)(QUEUE_PACKETS - lesser(1 + age_ms / INTERVAL_MS, QUEUE_PACKETS)),
        };
        uint32_t hold_ms = fc_hold_ms(&neighbour->hold, &neighbour->link, &control, &pending);
        if (hold_ms == 0) {
            return;
        }
        board_sleep_ms(lesser(hold_ms, INTERVAL_MS - age_ms % INTERVAL_MS));
    }
}

/* Chooses the power, sends, and tells the link and the hold what came of it. */
static bool attempt(neighbour_t *neighbour, uint32_t packet, tally_t *tally)
{
    uint32_t elapsed_ms = board_now_ms() - neighbour->last_attempt_ms;
    neighbour->last_attempt_ms += elapsed_ms;
    int8_t power_dbm = fc_link_decide(&neighbour->link, &control, elapsed_ms).power_dbm;

    int16_t ack_rssi_dbm;
    fc_outcome_t outcome = board_send(packet, power_dbm, &ack_rssi_dbm);
    if (outcome == FC_OUTCOME_ACKED) {
        fc_link_acked(&neighbour->link, &control, FC_DB(ack_rssi_dbm - ACK_POWER_DBM));
    } else if (outcome == FC_OUTCOME_LOST) {
        fc_link_lost(&neighbour->link, &control);
    }
    fc_hold_record(&neighbour->hold, elapsed_ms, power_dbm, outcome);

    tally->attempts++;
    tally->below_full_power += power_dbm < fc_control_full_power(&control);
    return outcome == FC_OUTCOME_ACKED;
}

static void run(bool held_retries)
{
    neighbour_t neighbour = {.last_attempt_ms = board_now_ms()};
    fc_link_init(&neighbour.link, &control);
    tally_t tally = {0};

    uint32_t arrival_ms = board_now_ms();
    for (uint32_t packet = 0; packet < PACKETS; packet++, arrival_ms += INTERVAL_MS) {
        if ((int32_t)(arrival_ms - board_now_ms()) > 0) {
            board_sleep_ms(arrival_ms - board_now_ms());
        }
        bool acked = false;
        for (uint8_t left = MAX_ATTEMPTS; left > 0 && !acked; left--) {
            if (held_retries) {
                hold(&neighbour, arrival_ms, left);
            }
            acked = attempt(&neighbour, packet, &tally);
        }
        tally.delivered += acked;
    }
    printf("%s retries: %lu of %d packets delivered in %lu attempts, %lu below full power\n",
           held_retries ? "Held" : "Immediate", tally.delivered, PACKETS, tally.attempts,
           tally.below_full_power);
}

int main(void)
{
    fc_control_config_t config = radio_nrf52840_defaults();
    if (fc_control_init(&control, &config) != FC_OK) {
        return 1;
    }
    run(false);
    run(true);
    return 0;
}
